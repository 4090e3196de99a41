# Rahman et al. 2020: beat intervals, HRV and SpO2 from a webcam and an 850 nm camera,
# both on top of a driving simulator's display. `vitalfuse list` shows their numbers.
sensors:
  webcam: {type: camera, device: 0, kind: rgb, fps: 30}
  infrared: {type: camera, device: 2, kind: nir, fps: 30}
  strap: {type: polar_h10, streams: [ecg]}  # in place of the paper's cStress system

estimators:
  rgb: {type: rgb_rppg, sensor: webcam}
  nir: {type: nir_rppg, sensor: infrared}
  # The paper's method, shown beside the defaults but not fused.
  rahman2020_rgb: {type: rgb_rppg, sensor: webcam, method: rahman2020, fuse: false}
  rahman2020_nir: {type: nir_rppg, sensor: infrared, method: rahman2020, fuse: false}
  # Experimental. It gives no value until you add the `a` and `b` that `vitalfuse calibrate` fits
  # for this camera. It needs two wavelengths, so the infrared camera has none.
  oxygen: {type: spo2, sensor: webcam}

reference: strap
