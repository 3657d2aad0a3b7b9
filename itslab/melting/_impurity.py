"""What ⁴He does to the melting pressure (Supplement, section 6)."""

from typing import Any

import numpy as np

from ..scales._plts2000 import T_MINIMUM

PASCAL_PER_FRACTION = 2e6
"""The fall of the minimum for each unit of mole fraction: 2 kPa for 0.1 %, in Bremer's estimate."""


def helium4_depression(t2000: Any, fraction: Any) -> Any:
    """An estimate in Pa of how far a mole `fraction` of ⁴He lowers the melting pressure.

    It joins three statements by straight lines: nothing below 50 mK, 2 Pa for each ppm at the
    minimum, and 3 Pa at 0.4 K. Above that it grows in proportion to T, as a term from the entropy
    of mixing does. A measurement at 2.1 % found a quarter of this, so it serves as a limit.

    >>> round(float(helium4_depression(0.4, 10e-6)))
    30
    """
    return fraction * np.interp(
        t2000, [0.05, T_MINIMUM, 0.4, 1.2], [0, PASCAL_PER_FRACTION, 3e6, 9e6]
    )
