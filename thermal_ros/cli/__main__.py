"""`python -m thermal_ros.cli`, for starting a verb with this very interpreter."""

import sys

from thermal_ros.cli.main import main

sys.exit(main())
