# The temperatures of one frame, or one measurement by the camera when there are no counts.

std_msgs/Header header

string SOURCE_NONE="none"              # temperatures are NaN; counts are still given
string SOURCE_CAMERA="camera"          # the camera's own spot readings
string SOURCE_FITTED="fitted"          # counts through a curve fitted to those readings
string SOURCE_CALIBRATED="calibrated"  # counts through a curve that the user configured
string source

float64 error  # of fitted temperatures, as in Curve; otherwise NaN

RegionTemperature[] regions  # the first is "frame"
