"""Keeping hold of a face: registration on every frame, the networks only now and then."""

import math

from vitalfuse.core.data import Frame, Image
from vitalfuse.core.options import CameraOptions
from vitalfuse.vision.face import Face
from vitalfuse.vision.landmarks import Mesh
from vitalfuse.vision.pixels import brightest, white
from vitalfuse.vision.subject import Subject

CONFIRM_EVERY_S = 1.0
SEARCH_EVERY_S = 0.2
SUDDEN_MISMATCH = 0.06  # a change by this much since the landmarks last ran calls them at once
# A template that fits poorly is renewed, but only once that has lasted longer than a glance.
POOR_MISMATCH, POOR_SLIP, GLANCE_S = 0.06, 0.04, 3.0
HOPELESS_MISMATCH, HOPELESS_SLIP = 0.5, 0.1
DARK = 0.05  # of white, at the brightest


class Tracker:
    def __init__(self, options: CameraOptions, spectra: tuple[str, ...]) -> None:
        """`spectra` names the images of a frame in which to look, the preferred one first."""
        self.face: Face | None = None
        self.missing = "no face"  # why `face` is None
        self._subject = Subject(options)
        self._spectra = spectra
        self._spectrum = spectra[0]
        self._due_s = self._fitted_s = -math.inf
        self._usual_mismatch = 0.0

    def update(self, frame: Frame) -> Face | None:
        """The face in this frame. It is a new object whenever the template had to be renewed."""
        image = getattr(frame, self._spectrum)
        if self.face:
            self.face = None if image is None else self._follow(frame, image, self.face)
            if self.face is None:
                self._due_s = frame.time_s
        if self.face is None and frame.time_s >= self._due_s:
            self.face = self._search(frame)
        return self.face

    def _follow(self, frame: Frame, image: Image, face: Face) -> Face | None:
        before = face.placement
        face.follow(image)
        sudden = abs(face.mismatch - self._usual_mismatch) > SUDDEN_MISMATCH
        if sudden:
            face.placement = before  # registration may have run off
        elif frame.time_s < self._due_s:
            return face
        elif nearer := self._subject.overlooked(frame, image):
            return self._confirmed(frame, Face(image, nearer), nearer)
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
        return self._confirmed(frame, face, mesh)

    def _search(self, frame: Frame) -> Face | None:
        self._due_s = frame.time_s + SEARCH_EVERY_S
        images = {name: image for name in self._spectra if (image := getattr(frame, name)) is not None}
        for spectrum, image in images.items():
            if mesh := self._subject.search(frame, image):
                self._spectrum = spectrum
                return self._confirmed(frame, Face(image, mesh), mesh)
        self.missing = "too dark" if images and all(map(_dark, images.values())) else "no face"
        return None

    def _confirmed(self, frame: Frame, face: Face, mesh: Mesh) -> Face:
        if face is not self.face:
            self._fitted_s = frame.time_s
        face.mesh = mesh
        self._due_s = frame.time_s + CONFIRM_EVERY_S
        self._usual_mismatch = face.mismatch
        self.missing = "no face"
        return face


def _dark(image: Image) -> bool:
    """A colour picture whose light is out. Infrared cameras bring their own, on scales of their own."""
    step = math.ceil(image.shape[0] / 100)
    pixels = image[0 : image.shape[0] : step, 0 : image.shape[1] : step]
    return pixels.ndim == 3 and brightest(pixels) < DARK * white(pixels)
