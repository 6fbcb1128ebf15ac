"""The simulated serial line itself."""

from contextlib import closing

import pytest

from support.waiting import wait_for
from thermal_ros.link.port import PortError, open_port
from thermal_ros.protocols import pelco_d
from thermal_ros.sim.line import Line
from thermal_ros.sim.pelco_head import PelcoHead


@pytest.mark.parametrize("change", [Line.unplug, Line.plug])
def test_the_first_write_to_an_adapter_that_was_taken_away_fails(change):
    stop = pelco_d.velocity(1, 0, 0)
    with Line(PelcoHead()) as line, closing(open_port(line.path, line.device.baud)) as port:
        port.write(stop)
        wait_for(lambda: line.received)
        change(line)
        with pytest.raises(PortError, match="unplugged"):
            port.write(stop)
