# Every alarm, published whenever one is added, removed, raised, cleared or changes staleness.

std_msgs/Header header  # the stamp of the frame that caused the change, else the time of it
Alarm[] alarms
