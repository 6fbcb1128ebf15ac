# MWIR 15-300 mm: control over RS-232, video through a frame grabber.
/**:
  ros__parameters:
    model: mwir_15_300

    serial:
      port: /dev/ttyUSB0  # better a name under /dev/serial/by-id; `sim` for the emulator
      # baud: 19200
      # address: 38  # 0x26

    video:
      source: /dev/video0  # 14-bit counts at 640x512; `sim` for the simulator
      # For the PAL output through an analog grabber:
      # layout: yuv
      # width: 720
      # height: 576

    # The camera reports zoom as a motor count. Without a table of your own lens, the field of view
    # is interpolated between 15 and 300 mm and marked nominal. This table is the emulator's.
    # lens:
    #   zoom_counts: [1000, 2500, 4000, 5500, 7000, 8500, 10000, 11500, 13000]
    #   focal_lengths: [15.0, 19.0, 25.0, 34.0, 48.0, 70.0, 108.0, 175.0, 300.0]

    # A Pelco-D pan/tilt head on a port of its own.
    # head:
    #   type: pelco_d
    #   port: /dev/ttyUSB1

    # The camera measures no temperatures, so an alarm is in counts unless you calibrate it.
    # regions:
    #   frame:
    #     above_counts: 7000

    # The camera's own settings. Only those that you uncomment are written.
    # palette: white_hot  # black_hot
    # contrast: 128  # the manual's video gain, 0 to 255
    # brightness: 128  # 0 to 255
    # gamma: 8  # 1 to 23
    # image_enhancement: false
    # detail: 128  # 0 to 255
    # digital_zoom: 1.0  # or 2.0
    # ffc_mode: manual  # auto
    # crosshair: false
    # crosshair_x: 320
    # crosshair_y: 256
