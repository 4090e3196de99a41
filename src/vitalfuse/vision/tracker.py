"""Keeping hold of a face: registration on every frame, the networks only now and then."""

import math

from vitalfuse.core.data import Frame, Image
from vitalfuse.core.options import CameraOptions
from vitalfuse.vision.face import Face
from vitalfuse.vision.landmarks import Mesh
from vitalfuse.vision.subject import Subject

CONFIRM_EVERY_S = 1.0
SEARCH_EVERY_S = 0.2
SUDDEN_MISMATCH = 0.06  # a change by this much since the landmarks last ran calls them at once
# A template that fits poorly is renewed, but only once that has lasted longer than a glance.
POOR_MISMATCH, POOR_SLIP, GLANCE_S = 0.06, 0.04, 3.0
HOPELESS_MISMATCH, HOPELESS_SLIP = 0.5, 0.1


class Tracker:
    def __init__(self, options: CameraOptions, spectra: tuple[str, ...]) -> None:
        """`spectra` names the images of a frame in which to look, the preferred one first."""
        self.face: Face | None = None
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
        if not sudden and frame.time_s < self._due_s:
            return face
        if sudden:
            face.placement = before  # registration may have run off
        mesh = self._subject.confirm(frame, image, face.box)
        if mesh is None:
            return None
        if sudden:
            face.follow(image, mesh)
        slip = face.slip(mesh)
        if face.mismatch < POOR_MISMATCH and slip < POOR_SLIP:
            self._fitted_s = frame.time_s
        if (
            face.mismatch > HOPELESS_MISMATCH
            or slip > HOPELESS_SLIP
            or frame.time_s > self._fitted_s + GLANCE_S
        ):
            face = Face(image, mesh)
        return self._confirmed(frame, face, mesh)

    def _search(self, frame: Frame) -> Face | None:
        self._due_s = frame.time_s + SEARCH_EVERY_S
        for spectrum in self._spectra:
            image = getattr(frame, spectrum)
            if image is not None and (mesh := self._subject.search(frame, image)):
                self._spectrum = spectrum
                return self._confirmed(frame, Face(image, mesh), mesh)
        return None

    def _confirmed(self, frame: Frame, face: Face, mesh: Mesh) -> Face:
        if face is not self.face:
            self._fitted_s = frame.time_s
        face.mesh = mesh
        self._due_s = frame.time_s + CONFIRM_EVERY_S
        self._usual_mismatch = face.mismatch
        return face
