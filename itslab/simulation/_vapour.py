"""What the gauge of a vapour-pressure cryostat sees."""

import warnings
from typing import Any

from ..errors import ItslabWarning
from ..pressure import SensingLine
from ..scales import vapour_pressure_from_t90
from ..uncertainty import value_of


def gauge_pressure(t90: Any, line: SensingLine) -> Any:
    """The pressure in Pa at the top of the line, with the liquid at `t90`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ItslabWarning)
        p = bulb = vapour_pressure_from_t90(t90, line.substance, out_of_range="extrapolate")
        for _ in range(4):
            p = p + bulb - value_of(line.correct(p).pressure)
    return p
