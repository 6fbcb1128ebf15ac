"""One serial port: requests and replies, pacing, reconnection."""
