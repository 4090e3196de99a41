"""Keeping hold of a face: registration on every frame, the networks only now and then."""

import math
from functools import partial

import numpy as np

from vitalfuse.core.data import Frame, Image
from vitalfuse.core.options import CameraOptions
from vitalfuse.vision.face import Face
from vitalfuse.vision.identity import Identity
from vitalfuse.vision.landmarks import Mesh
from vitalfuse.vision.pixels import grey, is_dark, zoom
from vitalfuse.vision.subject import Subject
from vitalfuse.vision.thumbnail import Thumbnail

CONFIRM_EVERY_S = 1.0  # how often the landmarks are found again
SAME_MISMATCH, UNCHANGED_S = 0.005, 3.0  # with less change than this, they may wait this much longer
SEARCH_EVERY_S = 0.2
SUDDEN_MISMATCH = 0.06  # a change by this much since the landmarks last ran calls them at once
# A template that fits poorly is renewed, but only once that has lasted longer than a glance.
POOR_MISMATCH, POOR_SLIP, GLANCE_S = 0.06, 0.04, 3.0
HOPELESS_MISMATCH, HOPELESS_SLIP = 0.5, 0.1
# From one frame to the next a face changes less than this, unless it is another's or the light has jumped.
ABRUPT_MISMATCH, ABRUPT_LEVEL, ABRUPT_SHAPE = 0.04, 0.15, 0.04
DOUBT_EVERY_S = 0.25


class Tracker:
    def __init__(self, options: CameraOptions, spectra: tuple[str, ...]) -> None:
        """`spectra` names the images of a frame in which to look, the preferred one first."""
        self.face: Face | None = None
        self.missing = "no face"  # why `face` is None
        self.person = 0  # counts up at a cut, and when somebody else takes the place
        self.thumbnail: Thumbnail | None = None
        self._identity = Identity()
        self._subject = Subject(options)
        self._spectra = spectra
        self._spectrum = spectra[0]
        self._due_s = self._fitted_s = -math.inf
        self._usual_mismatch = 0.0

    def update(self, frame: Frame) -> Face | None:
        """The face in this frame. It is a new object whenever the template had to be renewed."""
        image = getattr(frame, self._spectrum)
        before, self.thumbnail = self.thumbnail, None if image is None else Thumbnail(image)
        if before and self.thumbnail and (mesh := self._after_cut(frame, before, self.thumbnail)):
            if self.face:  # else something that hid the face may just have gone
                self._start_afresh()
            self.face = self._confirmed(frame, image, Face(image, mesh), mesh)
            return self.face
        if self.face:
            self.face = None if image is None else self._follow(frame, image, self.face)
            if self.face is None:
                self._due_s = -math.inf
                self._identity.doubt()
        if self.face is None and frame.time_s >= self._due_s:
            self.face = self._search(frame)
        return self.face

    def _after_cut(self, frame: Frame, before: Thumbnail, after: Thumbnail) -> Mesh | None:
        if not after.is_cut_from(before):
            return None
        return self._subject.after_cut(frame, after.image, partial(after.differs_at, before))

    def _start_afresh(self) -> None:
        self.person += 1
        self._identity = Identity()

    def _follow(self, frame: Frame, image: Image, face: Face) -> Face | None:
        before, mismatch, level = face.placement, face.mismatch, face.level
        face.follow(image)
        stretch = np.abs(np.hypot(*face.placement[:2, :2]) - np.hypot(*before[:2, :2])).max() / zoom(before)
        if (
            abs(face.mismatch - mismatch) > ABRUPT_MISMATCH
            or abs(face.level - level) > ABRUPT_LEVEL * level
            or stretch > ABRUPT_SHAPE
        ):
            self._identity.doubt()
            self._due_s = min(self._due_s, frame.time_s + DOUBT_EVERY_S)
        sudden = abs(face.mismatch - self._usual_mismatch) > SUDDEN_MISMATCH
        if sudden:
            face.placement = before  # registration may have run off
        elif frame.time_s < self._due_s:
            return face
        elif self._unchanged(frame, face):
            self._fitted_s = frame.time_s
            return face
        elif nearer := self._subject.overlooked(frame, image):
            self._start_afresh()
            return self._confirmed(frame, image, Face(image, nearer), nearer)
        mesh = self._subject.confirm(frame, image, face.box)
        if mesh is None:
            return None
        if sudden:
            face.follow(image, mesh)
        slip = face.slip(mesh)
        if face.mismatch < POOR_MISMATCH and slip < POOR_SLIP:
            self._fitted_s = frame.time_s
        hopeless = face.mismatch > HOPELESS_MISMATCH or slip > HOPELESS_SLIP
        if hopeless or frame.time_s > self._fitted_s + GLANCE_S:
            face = Face(image, mesh, renewed=True)
        return self._confirmed(frame, image, face, mesh)

    def _unchanged(self, frame: Frame, face: Face) -> bool:
        """While the face looks as it did, the landmarks have nothing new to say. Depth may show others."""
        same = face.mismatch < POOR_MISMATCH and abs(face.mismatch - self._usual_mismatch) < SAME_MISMATCH
        waited = frame.time_s > self._due_s + UNCHANGED_S
        return same and not waited and frame.depth_mm is None and not self._identity.in_doubt

    def _search(self, frame: Frame) -> Face | None:
        self._due_s = frame.time_s + SEARCH_EVERY_S
        images = {name: image for name in self._spectra if (image := getattr(frame, name)) is not None}
        for spectrum, image in images.items():
            if mesh := self._subject.search(frame, image):
                if spectrum != self._spectrum:  # neither pictures nor meshes compare across spectra
                    self._spectrum, self.thumbnail, self._identity = spectrum, None, Identity()
                return self._confirmed(frame, image, Face(image, mesh), mesh)
        self.missing = "too dark" if images and all(map(_dark, images.values())) else "no face"
        return None

    def _confirmed(self, frame: Frame, image: Image, face: Face, mesh: Mesh) -> Face:
        if self._identity.is_stranger(frame.time_s, mesh):
            self._start_afresh()
            face = Face(image, mesh)
        if face is not self.face:
            self._fitted_s = frame.time_s
        face.mesh = mesh
        self._due_s = frame.time_s + (DOUBT_EVERY_S if self._identity.in_doubt else CONFIRM_EVERY_S)
        self._usual_mismatch = face.mismatch
        self.missing = "no face"
        return face


def _dark(image: Image) -> bool:
    return len(image.shape) == 3 and is_dark(grey(image, math.ceil(image.shape[0] / 100)))
