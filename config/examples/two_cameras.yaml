# Two cameras for cameras.launch.py. Each section that names a node in full is one camera.
# It is an ordinary ROS parameter file, so one of them also runs alone:
#   thermal-ros run two_cameras.yaml --ros-args -r __ns:=/front
/**:
  ros__parameters:
    palette: iron

/front/camera:
  ros__parameters:
    model: plug417r
    serial:
      port: /dev/thermal/front_control  # from 99-thermal-cameras.rules
    video:
      source: /dev/thermal/front_video
    regions:
      frame:
        above: 80.0

/rear/camera:
  ros__parameters:
    model: coin417g2
    serial:
      port: /dev/thermal/rear_control
    video:
      source: /dev/thermal/rear_video
