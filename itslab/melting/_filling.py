"""Over which temperatures a filling of the cell is good (Supplement, section 4)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..array_types import Floats, Mask
from ..bundled import bundled_columns
from ..display.methods import displayed
from ..errors import InputError
from ..pressure.capillary import COMPRESSION
from ..scales import MELTING_FEATURES, t2000_from_melting_pressure
from ..scales.plts2000 import T_MINIMUM, pressure
from ..units import format_small
from ..wording import feature_in_words
from .displays import filling_display


def _volumes(t: float | Floats) -> tuple[Any, Any]:
    """Molar volumes of liquid and solid on the melting curve. Both are estimates."""
    table = bundled_columns("properties/helium3_melting_volumes.csv")
    known, liquid, change = table["T_K"], table["V_liquid_cm3_mol"], table["dV_cm3_mol"]
    # Compression accounts for nearly all of the variation, and carries the table past its ends.
    reduced = np.interp(t, known, liquid * pressure(known) ** COMPRESSION)
    v = reduced * pressure(t) ** -COMPRESSION
    return v, v - np.interp(t, known[np.isfinite(change)], change[np.isfinite(change)])


@displayed(filling_display)
@dataclass(frozen=True)
class FillingPlan:
    """An ESTIMATE of what one filling of a melting-pressure cell can measure.

    It rests on derived molar volumes, and neglects the helium in the capillary. In practice a
    filling may take several tries.

    Parameters
    ----------
    freezes_at : float
        Temperature at which solid first forms on cooling [K].
    usable : tuple of pairs
        Ranges (low, high) in which there is solid, and it fits outside the sinter [K].
    coexisting : tuple of pairs
        Ranges (low, high) in which there is solid and liquid, wherever the solid is [K].
    most_solid : float
        Largest fraction of the volume that the solid takes [1].
    features : tuple of str
        Names of the features within the usable ranges.
    temperature : ndarray
        Temperatures at which `solid` is given [K].
    solid : ndarray
        Fraction of the cell's volume that the solid takes [1].
    """

    freezes_at: float
    usable: tuple[tuple[float, float], ...]
    coexisting: tuple[tuple[float, float], ...]
    most_solid: float
    features: tuple[str, ...]
    temperature: Floats = field(repr=False)
    solid: Floats = field(repr=False)

    def __str__(self) -> str:
        ranges = (" to ".join(format_small(t, "K") for t in ends) for ends in self.usable)
        return (
            f"Estimate: usable from {', and from '.join(ranges) or 'nowhere'}. Solid takes up to "
            f"{100 * self.most_solid:.0f} % of the volume. Features: "
            f"{', '.join(map(feature_in_words, self.features)) or 'none'}."
        )


def _ranges(t: Floats, inside: Mask) -> tuple[tuple[float, float], ...]:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], inside, [0]])))
    return tuple((float(t[a]), float(t[b - 1])) for a, b in edges.reshape(-1, 2))


def plan_filling(filling_pressure: float, sinter_fraction: float) -> FillingPlan:
    """Estimate the temperatures over which a filling of the cell is usable.

    Once solid blocks the capillary, the mean molar volume V in the cell stays constant. With the
    molar volumes of liquid and solid on the melting curve, the solid takes this fraction of the
    cell::

        (V_liquid − V) / (V_liquid − V_solid) × V_solid / V

    Parameters
    ----------
    filling_pressure : float
        Pressure at which the capillary blocks [Pa].
    sinter_fraction : float
        Fraction of the helium's volume that lies within the sinter [1].

    Returns
    -------
    plan : FillingPlan
        The usable ranges, and the features in them.

    Raises
    ------
    OutOfRangeError
        If the pressure is below the minimum, or above 4 MPa.

    References
    ----------
    .. [1] BIPM, Supplementary Information for the Realization of the PLTS-2000 (2014), section 4.

    Examples
    --------
    >>> print(plan_filling(3.1e6, 0.55))
    Estimate: usable from 76 mK to 0.56 K. Solid takes up to 22 % of the volume. Features: minimum.
    """
    if not 0 <= sinter_fraction < 1:
        raise InputError(
            f"The sinter fraction lies between 0 and 1, as in 0.55; got {sinter_fraction}."
        )
    # 4 MPa is the customary figure for the top of the scale, though 0.3 mK past it.
    top = min(filling_pressure, pressure(1.0)) if filling_pressure <= 4.0e6 else filling_pressure
    start = t2000_from_melting_pressure(top, "above-minimum")
    t = np.unique([*np.geomspace(MELTING_FEATURES["Neel"].t2000, start, 2000), T_MINIMUM])
    liquid, solid = _volumes(t)
    filled = _volumes(start)[0]
    share = (liquid - filled) / (liquid - solid) * solid / filled
    usable = _ranges(t, (share > 0) & (share < 1 - sinter_fraction))
    features = [
        name for name, f in MELTING_FEATURES.items() if any(a <= f.t2000 <= b for a, b in usable)
    ]
    share = np.clip(share, 0, 1)
    return FillingPlan(
        start,
        usable,
        _ranges(t, (share > 0) & (share < 1)),
        float(share.max()),
        tuple(features),
        t,
        share,
    )
