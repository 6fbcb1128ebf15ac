# Statistics over every good pixel of one region. Unknown numbers are NaN, unknown positions -1.

string name
sensor_msgs/RegionOfInterest box

# °C. The mean is that of the pixels' temperatures.
float64 min
float64 max
float64 mean

# Pixels of the published image.
int32 hottest_x
int32 hottest_y
int32 coldest_x
int32 coldest_y

# In the counts of image_raw.
float64 min_counts
float64 max_counts
float64 mean_counts

# The hottest point from the optical axis, in radians: pan to the left, then tilt downward.
float64 bearing_pan
float64 bearing_tilt
