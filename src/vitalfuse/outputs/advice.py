"""What a person can do about each reason for a missing value."""

from collections.abc import Mapping

from vitalfuse.core.errors import printable
from vitalfuse.core.results import FUSED, Health, Vitals
from vitalfuse.rig.model import Rig

CAMERA_KINDS = ("rgb", "nir", "tof")
HOLD_STILL = "Hold still, and do not talk."
CONTACT = "Check that the sensor sits well, and hold still."
CABLE = "Check the sensor's cable or battery, and that no other program uses it."
WEAK_PICTURE = "Add light on the face, come nearer and hold still."

ADVICE = {
    "warming up": "Hold still: the first value is on its way.",
    "settling": HOLD_STILL,
    "motion": HOLD_STILL,
    "sources disagree": HOLD_STILL,
    "no face": "Face the camera, with nothing over the face.",
    "head turned": "Face the camera.",
    "face too small": "Come nearer to the camera.",
    "too dark": "Add more light on the face.",
    "overexposed": "Move out of the bright light, or lower the camera's exposure.",
    "changing light": "Use a steady light, away from screens and flickering lamps.",
    "frozen picture": "The picture does not change. Check the camera, and that nothing covers it.",
    "too few frames": "Add more light, or close other programs: the camera is too slow.",
    "no torso in view": "Move back until the camera sees the shoulders and the chest.",
    "no chest in view": "Move back until the camera sees the chest.",
    "invalid depth": "Keep within the depth camera's range, and out of direct sun.",
    "rate may be a multiple or a fraction": HOLD_STILL,
    "no steady rhythm": HOLD_STILL,
    "machine rhythm": "Move away from fans, motors and other steady vibration.",
    "artificial signal": "Turn off the device's test signal, and check that the sensor is worn.",
    "sample rate too low": "Raise the sensor's sample rate.",
    "too few samples": "Raise the sensor's sample rate, or check its connection.",
    "no data yet": f"Waiting for the sensor. {CABLE}",
    "sensor lost": CABLE,
    "weak signal": "Bring the sensor nearer or check its contact, and hold still.",
    "rival rates": HOLD_STILL,
    "drift": HOLD_STILL,
    "flat signal": CONTACT,
    "no signal": CONTACT,
    "no heartbeat": CONTACT,
    "too few beats": CONTACT,
    "noise": CONTACT,
    "no reading": CONTACT,
    "erratic readings": CONTACT,
}


def advice_on(reason: str, rig: Rig, sensors: Mapping[str, Health]) -> str:
    troubles = [f"{name}: {health.message}" for name, health in sensors.items() if health.state == "lost"]
    if reason == "no data yet" and troubles:  # the device's own words are more to the point
        return printable(f"Waiting for {troubles[0]}")
    filmed = any(
        spec.kind in CAMERA_KINDS for name, spec in rig.estimators.items() if name in rig.fused_sources
    )
    return WEAK_PICTURE if filmed and reason == "weak signal" else ADVICE.get(reason, "")


def advice(vitals: Vitals, rig: Rig) -> str:
    """While the first vital that the rig fuses is not `ok`. The others often never are, and need not be."""
    first = next((each for each in vitals.readings[FUSED].values() if each.reason != "no source"), None)
    return advice_on(first.reason, rig, vitals.sensors) if first and first.status != "ok" else ""
