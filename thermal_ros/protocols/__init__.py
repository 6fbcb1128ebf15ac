"""Bytes to packets and back, without I/O: one module per wire format."""
