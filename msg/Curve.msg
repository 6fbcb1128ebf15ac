# The curve from the counts of image_raw to °C.

string KIND_NONE="none"      # temperatures are unknown
string KIND_LINEAR="linear"  # °C = gain * count + offset
string KIND_PLANCK="planck"  # see below
string KIND_TABLE="table"    # straight lines between the points; unknown outside them
string kind "none"

# One of the SOURCE_ constants of Temperatures.
string source "none"

float64 gain
float64 offset

# With S(T) = r / (exp(b / T) - f) and T in kelvin:
#   count = offset + emissivity * S(T) + (1 - emissivity) * S(reflected)
float64 r
float64 b
float64 f
float64 emissivity
float64 reflected_temperature  # °C

float64[] table_counts
float64[] table_celsius

# Of a fitted curve: RMS difference in °C from camera readings that it had not used. Otherwise NaN.
float64 error
