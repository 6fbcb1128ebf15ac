# The state of the camera, published when it changes. Unknown text is empty, unknown numbers NaN.

std_msgs/Header header

string model
bool simulated  # control or video comes from the simulator

bool connected  # the camera answers on its serial port
string message  # why not, or what went wrong last
bool streaming  # frames arrive

string product
string serial_number
string firmware

string[] pending  # settings that are accepted but have not reached the camera

float64 zoom            # optical magnification, 1 at the wide end
float64 digital_zoom
float64 focus           # 0 to 1
float64 focal_length    # metres
float64 horizontal_fov  # radians, of image_raw
float64 vertical_fov

string GEOMETRY_UNKNOWN="unknown"
string GEOMETRY_NOMINAL="nominal"        # from the pixel pitch and a focal length
string GEOMETRY_CALIBRATED="calibrated"
string geometry

string[] axes  # those of pan, tilt, zoom and focus that can be moved
bool moving
string[] zoom_presets
string[] pan_tilt_presets
