"""Everything that a plugin needs. See docs/plugins.md."""

from vitalfuse.core.contracts import (
    Condition,
    Detector,
    Estimator,
    EventOptions,
    Evidence,
    Fusion,
    Sensor,
    Trace,
    Window,
)
from vitalfuse.core.data import FaceView, Frame, Samples
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.core.estimates import Beat, Candidate, Estimate, Findings, Wave
from vitalfuse.core.hooks import hookimpl
from vitalfuse.core.options import CameraOptions, EstimatorOptions, InputPath, Options, SensorOptions
from vitalfuse.core.results import Reading, Vitals
from vitalfuse.core.vitals import Coding, Dynamics, VitalSpec

__all__ = [
    "Beat",
    "CameraOptions",
    "Candidate",
    "Coding",
    "Condition",
    "Detector",
    "DeviceError",
    "Dynamics",
    "Estimate",
    "Estimator",
    "EstimatorOptions",
    "EventOptions",
    "Evidence",
    "FaceView",
    "Findings",
    "Frame",
    "Fusion",
    "InputError",
    "InputPath",
    "Options",
    "Reading",
    "Samples",
    "Sensor",
    "SensorOptions",
    "Trace",
    "VitalSpec",
    "Vitals",
    "Wave",
    "Window",
    "hookimpl",
]
