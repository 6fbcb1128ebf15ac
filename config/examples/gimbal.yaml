# A simulated MWIR on a Pelco-D head, with an alarm on hot spots. examples/inspect_hot_spot.py
# drives it. For real hardware, replace each `sim` with a device and the lens table with your own.
/**:
  ros__parameters:
    model: mwir_15_300
    serial:
      port: sim
    video:
      source: sim

    head:
      type: pelco_d
      port: sim
      baud: 2400
      pan_limits: [-2.9, 2.9]  # radians
      tilt_limits: [-0.5, 1.2]
      presets: ["home pan=0 tilt=0"]

    motion:
      poll_period: 0.2  # joint_states at rest, often enough for TF

    lens:
      zoom_counts: [1000, 2500, 4000, 5500, 7000, 8500, 10000, 11500, 13000]
      focal_lengths: [15.0, 19.0, 25.0, 34.0, 48.0, 70.0, 108.0, 175.0, 300.0]
      presets: ["wide zoom=1 focus=0.344", "narrow zoom=8"]

    regions:
      frame:
        above_counts: 8000
