# Yang et al. 2023: an RGBD camera against a 60 GHz radar. A RealSense D435 faces the head and a
# BGT60LTR11AIP the chest, each from 30 cm (the paper also tries 50 and 80 cm).
sensors:
  camera:
    type: realsense
    width: 640
    height: 480
    fps: 30
    depth_range_mm: [200, 1000]  # the paper drops everything beyond 1 m
  radar: {type: bgt60ltr11, rate_hz: 2000}
  # An ECG board that prints one sample a line.
  ecg: {type: serial, port: /dev/ttyUSB0, baud: 115200, kind: ecg, rate_hz: 500}

estimators:
  face: {type: rgb_rppg, sensor: camera}
  radar: {type: radar_iq, sensor: radar}
  # The paper's methods, shown beside the defaults but not fused.
  yang2023_face: {type: rgb_rppg, sensor: camera, method: yang2023, fuse: false}
  yang2023_radar: {type: radar_iq, sensor: radar, method: yang2023, fuse: false}

reference: ecg
