# Guo et al. 2021: heart and respiration rate from one time-of-flight camera, in a laboratory.
# A pico flexx stands about 60 cm from a seated person, at their height, and sees face and chest.
sensors:
  camera: {type: royale, use_case: MODE_5_35FPS_600}
  strap: {type: polar_h10, streams: [ecg]}  # the paper's reference is a finger oximeter

estimators:
  face: {type: tof_rppg, sensor: camera}
  chest: {type: chest_depth, sensor: camera}
  # The paper's methods, shown beside the defaults but not fused.
  guo2021: {type: tof_rppg, sensor: camera, method: guo2021, fuse: false}
  uncompensated: {type: tof_rppg, sensor: camera, method: uncompensated, fuse: false}
  guo2021_chest: {type: chest_depth, sensor: camera, method: guo2021, fuse: false}

reference: strap
