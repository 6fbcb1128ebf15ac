"""Zoom, focus, pan/tilt, presets and intrinsics."""
