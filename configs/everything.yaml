# Every modality in one car. Copy it, delete what you do not have, and try it with `vitalfuse check`.
# docs/rig.md explains the format.
sensors:
  tof:
    type: orbbec                # or royale
    depth_range_mm: [400, 800]  # measure only a person at this distance
  rgbd:
    type: realsense
    streams: [color, depth]
  nir:
    type: camera
    device: 2                   # `vitalfuse list` shows the numbers
    kind: nir
    region: [0.0, 0.0, 0.6, 1.0]  # the driver's seat: left, top, right, bottom
  radar:
    type: serial                # or bgt60ltr11, with Infineon's board and SDK
    port: /dev/ttyACM0
    kind: iq
    rate_hz: 2000
    counter: true               # lines are `n,I,Q`, so that lost samples show
  seat:                         # an accelerometer, named by `motion:` below
    type: serial
    port: /dev/ttyACM1
    kind: acceleration
    rate_hz: 100
  wheel:                        # a pulse sensor in the steering wheel, sent by another program
    type: lsl
    name: wheel
    kind: ppg
    offset_s: -0.05             # added to its times
  strap: {type: polar_h10, streams: [ecg]}
  belt: {type: lsl, name: belt, kind: respiration}

# Left out, each sensor gets the estimators that suit it. Each name is a `source` in the outputs.
estimators:
  tof_face: {type: tof_rppg, sensor: tof, motion: seat}
  tof_chest: {type: chest_depth, sensor: tof}
  rgb_face: {type: rgb_rppg, sensor: rgbd, motion: seat}
  rgbd_chest: {type: chest_depth, sensor: rgbd}
  nir_face: {type: nir_rppg, sensor: nir, motion: seat}
  radar: {type: radar_iq, sensor: radar, motion: seat}
  wheel: {type: ppg, sensor: wheel, motion: seat}
  oxygen: {type: spo2, sensor: rgbd}  # experimental; no value before `vitalfuse calibrate`
  pos: {type: rgb_rppg, sensor: rgbd, method: pos, fuse: false}  # a baseline: shown, not fused

fusion: {method: kalman}  # or, to compare against: li2008, weighted_mean, best_quality

reference: [strap, belt]  # the truth for `vitalfuse compare`; never fused
