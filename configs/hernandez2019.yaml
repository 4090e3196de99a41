# Hernandez-Ortega et al. 2019: a near-infrared camera on a car's dashboard, and a quality measure
# that picks the best seconds of each window.
sensors:
  # The camera needs its own infrared lamp, and a filter against daylight.
  camera: {type: camera, device: 0, kind: nir, width: 1280, height: 720, fps: 20}
  # A finger clip whose board prints one sample a line.
  finger: {type: serial, port: /dev/ttyUSB0, baud: 115200, kind: ppg, rate_hz: 500}

estimators:
  face: {type: nir_rppg, sensor: camera}
  # The paper's method with and without its quality measure, shown but not fused.
  hernandez2019: {type: nir_rppg, sensor: camera, method: hernandez2019, fuse: false}
  ungated: {type: nir_rppg, sensor: camera, method: ungated, fuse: false}

reference: finger
