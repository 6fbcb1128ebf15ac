"""ROS 2 driver for serial-controlled thermal cameras."""
