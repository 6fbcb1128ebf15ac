# Speeds from -1 to 1. Motion stops unless the message is repeated.

float64 pan    # positive to the left
float64 tilt   # positive downward
float64 zoom   # positive towards the narrow end
float64 focus  # positive towards far
