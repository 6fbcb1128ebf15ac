"""The F1024 and F1280: one module for each chapter of their manual."""
