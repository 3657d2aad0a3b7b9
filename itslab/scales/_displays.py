"""How the defining points and curves of the scales are shown."""

import math
from typing import TYPE_CHECKING

from ..display.content import Display, Grid, Row, quantity_grid, rounded, small, temperature_range
from ..units import format_value
from ..wording import feature_in_words

if TYPE_CHECKING:
    from ._fixed_points import FixedPoint
    from ._vapour_pressure import VapourPressureCurve
    from .plts2000 import MeltingFeature


def fixed_point_display(point: "FixedPoint") -> Display:
    grid = quantity_grid(
        ("Assigned temperature", format_value(point.t90, None, "K")),
        ("Reference ratio Wr", "" if math.isnan(point.w_r) else f"{point.w_r:.8f}"),
        ("Typical standard uncertainty", small(point.u_typical, "K")),
        ("Best standard uncertainty", small(point.u_best, "K")),
        ("T − T90", format_value(point.t_minus_t90, point.u_t_minus_t90, "K")),
        ("Change with pressure", format_value(point.per_pascal, None, "K/Pa")),
        ("Change with depth", format_value(1e3 * point.per_metre, None, "mK/m")),
        ("First cryoscopic constant", format_value(point.cryoscopic, None, "/K")),
    )
    return Display(f"{point.name} {point.state}", [("Scale", "ITS-90")], [grid])


def melting_feature_display(feature: "MeltingFeature") -> Display:
    grid = quantity_grid(
        ("Assigned temperature", format_value(feature.t2000, None, "K")),
        ("Its u as a thermodynamic temperature", small(feature.u_thermodynamic, "K")),
        ("u of the best realizations", small(feature.u_realization, "K")),
        ("Assigned pressure", format_value(feature.pressure, None, "Pa")),
        ("Its u as an absolute pressure", small(feature.u_pressure, "Pa")),
        ("Resolution", small(feature.resolution, "Pa")),
    )
    title = f"Feature of the melting curve: {feature_in_words(feature.name)}"
    return Display(title, [("Scale", "PLTS-2000")], [grid])


def vapour_curve_display(curve: "VapourPressureCurve") -> Display:
    rows = [
        Row(
            [
                temperature_range(*ends),
                " to ".join(rounded(curve.pressure(t), math.nan, "Pa") for t in ends),
            ]
        )
        for ends in curve.ranges
    ]
    grid = Grid(("Temperature", "Pressure"), rows)
    return Display(f"Vapour pressure of {curve.substance}", [("Scale", curve.scale)], [grid])
