"""Contrast, palettes, radiometry, regions and alarms, in plain NumPy and OpenCV."""
