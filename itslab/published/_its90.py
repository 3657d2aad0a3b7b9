"""The tables of the Guide's introduction, and of the texts that it rests on."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..bundled import bundled_rows
from ..scales import (
    FIXED_POINTS,
    convert,
    differences,
    reference_ratio_from_t90,
)
from ..scales.rules import ICE_POINT, polynomial
from ..thermometers import IPTS68_TEMPERATURES
from .comparison import Basis, Entry, PublishedTable, to_the_last_digit

GUIDE_1 = "Guide to the Realization of the ITS-90, part 1 (BIPM, 2018)"
_ITS90 = "Preston-Thomas, Metrologia 27, 3 (1990)"
_SMOOTHED = "The function smooths the measured values, and is within their uncertainty (k = 2)."
_SMOOTHING_LIMIT = 2  # The usual coverage factor.
_STATED = "Within the uncertainty that the Guide states for its polynomial, and the rounding."
# Section 3.1 of the Guide, on eqs (5) and (6): up to each T90 in K, the uncertainty in K.
_U_OF_T68 = ((83.8, 1e-3), (273.15, 1.5e-3), (903.8, 1e-3))
_POLYNOMIAL_ACCURACY = 0.1  # Relative, as the Guide claims for those of its Table 2.


def _table1() -> Iterator[Entry]:
    for row in bundled_rows("tables/guide1_table1.csv"):
        name = row["name"]
        point = FIXED_POINTS[name]
        if name != "He":
            yield Entry(f"{name}: T90", str(point.t90), unit="K", quoted=True)
        if row["W_r"]:
            ends = "The reference function misses 1 by this much."
            yield Entry(
                f"{name}: Wr", row["W_r"], reference_ratio_from_t90(point.t90), "", 1e-8, ends
            )
        t = 4.0 if name == "He" else point.t90
        difference = 1e3 * (convert(t, "ITS-90", "thermodynamic") - t)
        yield Entry(
            f"{name}: T − T90",
            row["T_minus_T90_mK"],
            difference,
            "mK",
            1e3 * _SMOOTHING_LIMIT * point.u_t_minus_t90,
            _SMOOTHED,
        )
        for symbol, u in (
            ("u(T90)", point.u_typical),
            ("smallest u(T90) claimed", point.u_best),
            ("u(T − T90)", point.u_t_minus_t90),
        ):
            yield Entry(f"{name}: {symbol}", f"{1e3 * u:g}", unit="mK", quoted=True)


def _u_of_t68(t90: float) -> float:
    """Zero where the Guide states none."""
    return next((u for highest, u in _U_OF_T68 if t90 <= highest), 0.0)


def _differences_from(file: str, scale: str, sign: int) -> Iterator[Entry]:
    """Rows of T90 and a difference, each with its unit in its title."""
    for row in bundled_rows(f"tables/{file}"):
        (t_title, t_text), (d_title, printed) = list(row.items())[:2]
        in_celsius = t_title.endswith("_C")
        t = float(t_text) + ICE_POINT if in_celsius else float(t_text)
        unit, factor = ("mK", 1e3) if d_title.endswith("mK") else ("K", 1.0)
        label = f"{t_text} {'°C' if in_celsius else 'K'}"
        difference = sign * factor * (convert(t, "ITS-90", scale) - t)
        entry = to_the_last_digit(label, printed, difference, unit)
        rounding = 0.5 * 10.0**-entry.places
        if "u_mK" in row:
            stated = _SMOOTHING_LIMIT * float(row["u_mK"])
            entry = replace(entry, allowed=stated + rounding, explanation=_SMOOTHED)
        elif scale == "IPTS-68" and _u_of_t68(t):
            entry = replace(entry, allowed=factor * _u_of_t68(t) + rounding, explanation=_STATED)
        yield entry


def _against(label: str, printed: str, other: float, unit: str) -> Entry:
    allowed = _POLYNOMIAL_ACCURACY * abs(float(printed))
    return Entry(label, printed, other, unit, allowed, "The Guide claims 10 % for this polynomial.")


def _table2() -> Iterator[Entry]:
    """Table 2 holds coefficients. What can be checked is what they give, against other sources."""
    both = "Eq. (2) stands for the 1958 and 1962 scales alike; this is the 1962 equation itself."
    for t in (1.0, 2.0, 3.0, 4.0):
        scale = "3He-1962" if t < 1.3 else "4He-1958"
        other = 1e3 * (t - convert(t, "EPT-76", scale))
        entry = _against(
            f"Eq. (2) at {t:g} K, against vapour pressures",
            f"{polynomial(differences._EQ2, t):.2f}",
            other,
            "mK",
        )
        yield replace(entry, allowed=math.inf, explanation=both) if t < 1.3 else entry
    eq3 = [
        float(row["a"]) for row in bundled_rows("tables/guide1_table2.csv") if row["range"] == "eq3"
    ]
    for t in (14.0, 17.0, 20.0, 24.0):
        other = 1e3 * (t - convert(t, "EPT-76", "IPTS-68"))
        yield _against(
            f"Eq. (3) at {t:g} K, against eqs (4) and (5)",
            f"{polynomial(tuple(eq3), t):.2f}",
            other,
            "mK",
        )
    for t in (200.0, 400.0, 800.0, 1500.0, 3000.0):
        coefficients = [
            float(row["a"])
            for row in bundled_rows("tables/guide1_table2.csv")
            if row["range"] == ("eq1-low" if t < 470 else "eq1-high")
        ]
        other = float(differences.t68_minus_t48(np.array(t + ICE_POINT)))
        yield _against(
            f"Eq. (1) at {t:g} °C, against Douglas (1969)",
            f"{polynomial(tuple(coefficients), t):.3f}",
            other,
            "K",
        )


def _table3() -> Iterator[Entry]:
    for name, t68 in IPTS68_TEMPERATURES.items():
        if not name.endswith(" K") and name != "Al":
            t = FIXED_POINTS[name].t90
            allowed = _u_of_t68(t) + 5e-4  # And half a millikelvin of rounding.
            yield Entry(
                f"T68 of {name}",
                f"{t68:.4f}",
                convert(t, "ITS-90", "IPTS-68"),
                "K",
                allowed,
                "Within the polynomial's stated uncertainty.",
            )


def tables() -> Iterator[PublishedTable]:
    model: Basis = "derived from a model"
    yield PublishedTable(
        "guide1-table1", "Table 1: The defining fixed points", GUIDE_1, model, tuple(_table1())
    )
    yield PublishedTable(
        "guide1-table2",
        "Table 2: What the polynomials for older scales give",
        GUIDE_1,
        model,
        tuple(_table2()),
        "Here 'printed' is the value of the printed coefficients. Those of eqs (2) and (3) give "
        "mK; the copy used says K.",
    )
    yield PublishedTable(
        "guide1-table3",
        "Table 3: Its polynomials against the fixed points' IPTS-68 values",
        GUIDE_1,
        model,
        tuple(_table3()),
    )
    yield PublishedTable(
        "t-minus-t90",
        "T − T90",
        "Fischer et al., Int. J. Thermophys. 32, 12 (2011)",
        model,
        (
            Entry(
                "0.65 K (Guide part 1)",
                "-1.6",
                1e3 * (convert(0.65, "ITS-90", "thermodynamic") - 0.65),
                "mK",
                0.43,
                "The PTB-2006 equation gives −1.525 mK; the uncertainty is 0.43 mK.",
            ),
            *_differences_from("t_minus_t90.csv", "thermodynamic", 1),
        ),
    )
    yield PublishedTable(
        "t90-minus-t68",
        "Table 6: T90 − T68",
        _ITS90,
        model,
        tuple(_differences_from("t90_minus_t68.csv", "IPTS-68", -1)),
        "The rows from 640 °C to 1090 °C were superseded in 1994, and are left out.",
    )
    yield PublishedTable(
        "t90-minus-t76",
        "Table 6: T90 − T76",
        _ITS90,
        model,
        tuple(_differences_from("t90_minus_t76.csv", "EPT-76", -1)),
    )
