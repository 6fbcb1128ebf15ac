# Guide COIN417G2 (observation): counts and control, but no temperatures.
/**:
  ros__parameters:
    model: coin417g2

    serial:
      port: /dev/ttyUSB0  # better a name under /dev/serial/by-id; `sim` for the emulator
      # baud: 115200

    video:
      # A grabber on the parallel port. The USB2 board is not UVC, and gives no video here.
      source: /dev/video0  # `sim` for the simulator; "" for control alone
      # layout: auto
      # byte_order: auto

    # An alarm that the host raises, on the whole picture.
    # regions:
    #   frame:
    #     above_counts: 36000  # as in image_raw

    # The camera's own settings. Only those that you uncomment are written, and they last until
    # the power is cut unless you call `save_settings`. docs/reference lists all of them.
    # palette: white_hot  # black_hot, iron, rainbow and six more
    # mirror: none  # horizontal, vertical, both
    # brightness: 30  # 0 to 100, of the camera's own picture
    # contrast: 60  # 0 to 100
    # digital_zoom: 1.0  # to 8, in steps of 0.125
    # digital_format: y16+param  # y16, yuv, yuv+param
    # ffc_interval: 300.0  # seconds, in whole minutes; 0 for never
    # gain_mode: standard  # low_noise
