# F1280: control over its UART, 1280x1024 video through a frame grabber.
/**:
  ros__parameters:
    model: f1280

    serial:
      port: /dev/ttyUSB0  # better a name under /dev/serial/by-id; `sim` for the emulator
      # baud: 115200

    video:
      source: /dev/video0  # the grabber; `sim` for the simulator
      # layout: y16  # gray8 for drc, yuv for BT.1120

    # A zoom lens needs its two ends, in millimetres. These are the emulator's.
    # lens:
    #   focal_range: [20.0, 150.0]

    # A Pelco-D pan/tilt head on the camera's RS-485 port.
    # head:
    #   type: camera
    #   address: 1

    # An alarm on the host, in degrees Celsius.
    # regions:
    #   frame:
    #     above: 80.0

    # The camera's own settings; the reference page has them all. Only those that you uncomment are
    # written, and they last until the power is cut unless you call `save_settings`.
    # digital_interface: lvcmos  # lvds_h, bt1120, cds_2, lvds_bt1120, none
    # digital_source: nuc  # org and nuc are counts, drc is the picture
    # frame_rate: 50.0  # 25 to 50
    # palette: white_hot  # black_hot, iron, rainbow and sixteen more
    # mirror: none  # horizontal, vertical, both
    # digital_zoom: 1.0  # up to 8, in steps of 0.1
    # image_mode: auto_0  # auto_1, or manual for the next two
    # brightness: 200  # 0 to 511
    # contrast: 100  # 0 to 255
    # ffc_mode: auto  # manual
    # ffc_interval: 180.0  # seconds, in whole minutes
    # lens_type: continuous_zoom  # fixed, motor_focus, dual_fov; it must match the lens
    # autofocus_after_zoom: true
    # emissivity: 0.95
    # distance: 200.0  # metres
    # humidity: 0.4  # 0 to 1
    # reflected_temperature: 25.0  # degrees Celsius, as are the next two
    # ambient_temperature: 25.0
    # alarm_threshold: 300.0  # the camera's own alarm
    # alarm: true
