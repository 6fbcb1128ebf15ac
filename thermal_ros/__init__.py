"""ROS 2 driver for serial-controlled thermal cameras."""

import pkgutil

# msg, srv and action are generated into another folder of this name, which a checkout would hide.
__path__ = pkgutil.extend_path(__path__, __name__)
