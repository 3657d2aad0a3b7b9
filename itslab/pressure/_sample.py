"""What the composition of the sample does to its vapour pressure."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..scales import vapour_pressure_curve
from ..uncertainty import propagating, value_of

DEW_TO_BOILING = 0.4e-3
"""The most, in K, by which hydrogen's dew point differs from its boiling point (Guide part 3)."""


@propagating
def _volatility_of_helium4(p3: Any) -> Any:
    """p(⁴He)/p(³He) at one temperature. It is under 4 % where the ⁴He equation ends."""
    helium4 = vapour_pressure_curve("4He")
    t = vapour_pressure_curve("3He").rough_temperature(p3)
    t0 = np.maximum(t, helium4.ranges[0][0])
    p4 = helium4.pressure(t0)
    # Further down, Clausius and Clapeyron with a constant latent heat carry it on.
    return p4 * np.exp(helium4.slope(t0) / p4 * t0 * (1 - t0 / t)) / p3


def helium4_impurity_correction(p: Any, fraction: Any) -> Any:
    """What to add, in Pa, to the vapour pressure `p` of ³He with a mole `fraction` of ⁴He.

    This is Raoult's law. The isotopes do not mix ideally, so it is an estimate: in a run it
    carries a rectangular uncertainty as large as itself. For 0.1 % at 3 K it gives the 0.6 mK of
    the Supplementary Information for the ITS-90 (1990), section 4.3.2:

    >>> round(float(helium4_impurity_correction(81825.7, 0.001)) / 91831 * 1e3, 1)
    0.6
    """
    if not np.all((value_of(fraction) >= 0) & (value_of(fraction) <= 0.02)):
        raise InputError("The 4He fraction must lie between 0 and 2 %, where the estimate holds.")
    lowering = fraction * (1 - _volatility_of_helium4(p))
    return p * lowering / (1 - lowering)
