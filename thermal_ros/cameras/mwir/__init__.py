"""The cooled MWIR system with a 15–300 mm zoom lens."""
