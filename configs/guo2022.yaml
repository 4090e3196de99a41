# Guo et al. 2022: a time-of-flight camera in a moving car.
# It hangs by the rear-view mirror, at eye level and about 50 cm from the driver.
sensors:
  camera:
    type: orbbec                # the paper's camera is a prototype: 640×480, 30 fps, 850 nm
    fps: 30
    depth_range_mm: [400, 700]  # anyone further away is a passenger
  strap: {type: polar_h10, streams: [ecg]}
  # Any breathing belt whose board prints one number a line. Remove it here and below if you have none.
  belt: {type: serial, port: /dev/ttyUSB0, baud: 115200, kind: respiration, rate_hz: 50}

estimators:
  face: {type: tof_rppg, sensor: camera}
  chest: {type: chest_depth, sensor: camera}
  # The paper's methods, shown beside the defaults but not fused.
  guo2022: {type: tof_rppg, sensor: camera, method: guo2022, fuse: false}
  uncompensated: {type: tof_rppg, sensor: camera, method: uncompensated2022, fuse: false}
  guo_chest: {type: chest_depth, sensor: camera, method: guo2021, fuse: false}
  guo_chest_ica: {type: chest_depth, sensor: camera, method: guo2021, ica: true, fuse: false}

reference: [strap, belt]
