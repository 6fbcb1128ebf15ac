"""The ROS node, as small parts with one job each."""
