"""One table per camera family: settings, commands, readings and stream layouts."""
