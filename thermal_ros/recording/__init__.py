"""Writing, reading, replaying and exporting rosbag2 recordings, without ROS."""
