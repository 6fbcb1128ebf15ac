# What is known of one frame. With image_raw it is enough to recompute every temperature.

std_msgs/Header header  # the capture time, shared by all that is made from this frame

uint64 sequence  # counts the source's frames from activation, dropped ones too
uint64 dropped   # frames lost since activation: by the device, as damaged, or for lack of time

bool ffc     # taken during a flat-field correction: not a view of the scene
bool frozen  # a live stream repeated its previous frame

int32 count_offset  # image_raw minus the camera's own count: 32768 for signed counts, else 0
Curve curve

uint16[] parameter_line  # the camera's words, as sent; empty when the stream has none
