"""Frame sources and the frame decoder."""
