"""The built-in plugins. They register like anyone else's, and are imported when a rig names them."""

from vitalfuse.core import model_store
from vitalfuse.core.hooks import hookimpl

# These were free in release 0.1, so a plugin that has one of them keeps it.
YIELDING = {"fmcw", "array", "xdf", "bgt60tr13c", "neural_rppg", "torso_motion", "phase", "torso"}


@hookimpl
def vitalfuse_sensors() -> dict[str, str]:
    return {
        "csv": "vitalfuse.sensors.files.csv:CsvSensor",
        "video": "vitalfuse.sensors.files.video:VideoSensor",
        "images": "vitalfuse.sensors.files.images:ImagesSensor",
        "wfdb": "vitalfuse.sensors.files.wfdb:WfdbSensor",
        "edf": "vitalfuse.sensors.files.edf:EdfSensor",
        "fmcw": "vitalfuse.sensors.fmcw.recorded:FmcwSensor",
        "array": "vitalfuse.sensors.files.array:ArraySensor",
        "xdf": "vitalfuse.sensors.files.xdf:XdfSensor",
        "recording": "vitalfuse.sensors.recording:RecordingSensor",
        "dataset": "vitalfuse.sensors.files.dataset:DatasetSensor",
        "push": "vitalfuse.sensors.push:PushSensor",
        "camera": "vitalfuse.sensors.devices.camera:CameraSensor",
        "realsense": "vitalfuse.sensors.devices.realsense.depth_camera:RealSenseSensor",
        "orbbec": "vitalfuse.sensors.devices.orbbec:OrbbecSensor",
        "royale": "vitalfuse.sensors.devices.royale:RoyaleSensor",
        "bgt60ltr11": "vitalfuse.sensors.devices.bgt60ltr11:Bgt60Sensor",
        "bgt60tr13c": "vitalfuse.sensors.devices.bgt60tr13c:Bgt60Tr13cSensor",
        "serial": "vitalfuse.sensors.devices.serial:SerialSensor",
        "polar_h10": "vitalfuse.sensors.devices.polar.h10:PolarSensor",
        "lsl": "vitalfuse.sensors.devices.lsl:LslSensor",
    }


@hookimpl
def vitalfuse_traces() -> dict[str, str]:
    return {
        "nose_cheeks": "vitalfuse.vision.paper_regions:NoseCheeks",
        "cheek_nose": "vitalfuse.vision.paper_regions:CheekNose",
        "cheek": "vitalfuse.vision.paper_regions:Cheek",
        "quarters": "vitalfuse.vision.paper_regions:Quarters",
        "skin_box": "vitalfuse.vision.paper_regions:SkinBox",
        "facephys": "vitalfuse.vision.facephys:FacePhys",
    }


@hookimpl
def vitalfuse_estimators() -> dict[str, str]:
    return {
        "rgb_rppg": "vitalfuse.estimators.rppg.rgb:RgbRppg",
        "nir_rppg": "vitalfuse.estimators.rppg.nir:NirRppg",
        "tof_rppg": "vitalfuse.estimators.rppg.tof:TofRppg",
        "neural_rppg": "vitalfuse.estimators.rppg.neural:NeuralRppg",
        "torso_motion": "vitalfuse.estimators.respiration.shoulders:TorsoMotion",
        "chest_depth": "vitalfuse.estimators.respiration.chest_depth:ChestDepth",
        "radar_iq": "vitalfuse.estimators.radar.iq:RadarIq",
        "ecg": "vitalfuse.estimators.beats.ecg:Ecg",
        "ppg": "vitalfuse.estimators.pulse.ppg:Ppg",
        "ibi": "vitalfuse.estimators.beats.ibi:Ibi",
        "respiration": "vitalfuse.estimators.respiration.belt:Respiration",
        "rate": "vitalfuse.estimators.device_reading:Rate",
        "spo2": "vitalfuse.estimators.oximetry.spo2:Spo2",
    }


@hookimpl
def vitalfuse_fusions() -> dict[str, str]:
    return {
        "kalman": "vitalfuse.fusion.kalman:Kalman",
        "li2008": "vitalfuse.fusion.li2008:Li2008",
        "weighted_mean": "vitalfuse.fusion.simple:WeightedMean",
        "best_quality": "vitalfuse.fusion.simple:BestQuality",
    }


@hookimpl
def vitalfuse_events() -> dict[str, str]:
    return {
        "apnoea": "vitalfuse.events.apnoea:Apnoea",
        "bradycardia": "vitalfuse.events.rate_limits:Bradycardia",
        "tachycardia": "vitalfuse.events.rate_limits:Tachycardia",
        "irregular_rhythm": "vitalfuse.events.irregular_rhythm:IrregularRhythm",
        "no_signal": "vitalfuse.events.no_signal:NoSignal",
    }


@hookimpl
def vitalfuse_defaults() -> dict[str, str | list[str]]:
    return {
        "rgb": ["rgb_rppg", "neural_rppg"] if model_store.find("facephys") else "rgb_rppg",
        "torso": "torso_motion",
        "nir": "nir_rppg",
        "tof": "tof_rppg",
        "chest": "chest_depth",
        "iq": "radar_iq",
        "phase": "radar_iq",
        "ecg": "ecg",
        "ppg": "ppg",
        "ibi": "ibi",
        "respiration": "respiration",
        "heart_rate": "rate",
    }
