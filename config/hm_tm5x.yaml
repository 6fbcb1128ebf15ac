# HM-TM5X: control over its UART, video through an analog grabber.
/**:
  ros__parameters:
    model: hm_tm5x

    serial:
      port: /dev/ttyUSB0  # better a name under /dev/serial/by-id; `sim` for the emulator
      # baud: 115200

    video:
      source: /dev/video0  # the grabber; `sim` for the simulator
      # width: 720
      # height: 576  # 480 for NTSC

    # The camera's own settings. Only those that you uncomment are written, and they last until
    # the power is cut unless you call `save_settings`. Each takes half a second or more.
    # palette: white_hot  # black_hot, iron, rainbow and eleven more
    # mirror: none  # horizontal, vertical, both
    # brightness: 50  # 0 to 100, as are the next four
    # contrast: 50
    # detail: 50
    # static_denoise: 50
    # dynamic_denoise: 50
    # ffc_mode: auto  # manual, timed, temperature
    # ffc_interval: 600.0  # seconds, in whole minutes
