"""Emulated cameras on a pseudo-terminal, and a thermal scene."""
