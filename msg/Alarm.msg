# The state of one rule of one region.

string name  # the region's

string RULE_ABOVE="above"                # °C
string RULE_BELOW="below"                # °C
string RULE_ABOVE_COUNTS="above_counts"
string RULE_BELOW_COUNTS="below_counts"
string RULE_CAMERA="camera"              # raised by the camera itself
string rule

bool active
bool stale  # nothing recent to judge by: `active` is the last known state

builtin_interfaces/Time since  # stamp of the frame on which `active` last changed; zero if never

# The region's extreme when this message was made, and its pixel. NaN and -1 when unknown.
float64 value
float64 threshold
int32 x
int32 y
