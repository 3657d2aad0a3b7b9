"""The tables and figures of the Supplementary Information for the PLTS-2000."""

import math
from collections.abc import Iterator

import numpy as np

from ..bundled import bundled_rows
from ..melting import plan_filling
from ..scales import (
    MELTING_FEATURES,
    melting_pressure_from_t2000,
    melting_slope_from_t2000,
    t90_minus_t2000,
    t2000_from_melting_pressure,
    t2000_thermodynamic_uncertainty,
)
from ..scales.plts2000 import P_MINIMUM, T_MINIMUM
from ..wording import feature_in_words
from ._budgets import ROUNDED_COMPONENTS, published_budget, quoted_components, rounding_of_sum
from .comparison import Basis, Entry, PublishedTable, to_the_last_digit

SUPPLEMENT = "Supplementary Information for the Realization of the PLTS-2000 (BIPM, 2014)"

# Rows of Table 2 that are one pressure, in Pa, from 15 mK up. The figures are read off the rows.
_PRESSURE_ROWS = {
    "Nonlinearity of the sensor": 10,
    "Mechanical stability of the sensor": 15,
    "Pressure control during calibration": 10,
    "Dielectric susceptibility of the epoxy": 20,
    "Capacitance bridge": 10,
}


def _features() -> Iterator[Entry]:
    for key, f in MELTING_FEATURES.items():
        name, minimum = feature_in_words(key), key == "minimum"
        p = P_MINIMUM if minimum else melting_pressure_from_t2000(f.t2000)
        t = T_MINIMUM if minimum else t2000_from_melting_pressure(f.pressure, "below-minimum")
        yield Entry(f"{name}: p", f"{f.pressure / 1e6:.5f}", p / 1e6, "MPa")
        places = 2 if minimum else 3
        yield Entry(f"{name}: T2000", f"{1e3 * f.t2000:.{places}f}", 1e3 * t, "mK")
        if minimum:
            yield Entry(
                f"{name}: ΔT",
                "360",
                1e6 * t2000_thermodynamic_uncertainty(f.t2000),
                "µK",
                5,
                "Table 1 rounds to tens.",
            )
            yield Entry(f"{name}: δT_r", "10", unit="µK", quoted=True)
            continue
        yield Entry(f"{name}: ΔT", f"{1e6 * f.u_thermodynamic:.0f}", unit="µK", quoted=True)
        resolved = 1e6 * f.resolution / abs(melting_slope_from_t2000(f.t2000))
        yield Entry(
            f"{name}: δT_r from {f.resolution:g} Pa",
            f"{1e6 * f.u_realization:.1f}",
            resolved,
            "µK",
            1e6 * f.u_realization * 0.5 / f.resolution + 0.05,  # Half a pascal, and half a digit.
            "The pressure resolution is given only to a whole pascal.",
        )


def _totals() -> Iterator[Entry]:
    table = published_budget("ptb-melting-curve")
    for i, t in enumerate(table.temperatures):
        u = 1e3 * np.array([row[i] for row in table.components.values()])
        # The components that each printed total covers, in the order of the table.
        sums = (u[:10], u[:-1], u, 2 * u)
        for (name, printed), parts in zip(table.printed_totals.items(), sums, strict=True):
            # The last printed digit is 0.001 mK, and k = 2 doubles its rounding error.
            allowed = rounding_of_sum(parts, 0.002 if name.startswith("Expanded") else 0.001)
            yield Entry(
                f"{name} at {t:g} K",
                printed[i],
                float(np.linalg.norm(parts)),
                "mK",
                allowed,
                ROUNDED_COMPONENTS,
            )


def _pressure_rows() -> Iterator[Entry]:
    table = published_budget("ptb-melting-curve")
    normalized = "At 1 mK the nearby low features cancel most of the pressure error."
    for name, pascal in _PRESSURE_ROWS.items():
        for t, printed in zip(table.temperatures, table.components[name], strict=True):
            fitted = 1e3 * pascal / abs(melting_slope_from_t2000(t))
            row = (f"{name}, {pascal} Pa, at {t:g} K", f"{1e3 * printed:.3f}", fitted, "mK")
            yield Entry(*row, math.inf, normalized) if t == 0.001 else to_the_last_digit(*row)


def _appendix() -> Iterator[Entry]:
    for row in bundled_rows("tables/plts_appendix.csv"):
        t, where = float(row["T_mK"]) / 1e3, f"Table {row['table']}, {row['T_mK']} mK"
        yield Entry(f"{where}: p", row["p_MPa"], melting_pressure_from_t2000(t) / 1e6, "MPa")
        yield Entry(
            f"{where}: |dp/dT|",
            row["slope_MPa_per_K"],
            abs(melting_slope_from_t2000(t)) / 1e6,
            "MPa/K",
        )


def _fillings() -> Iterator[Entry]:
    estimate = "The molar volumes are estimates, and the source reads its figure off a graph."
    usual, high, low = (plan_filling(p, 0) for p in (3.37e6, 3.7e6, 3.1e6))
    yield Entry("3.37 MPa: solid forms at", "0.73", usual.freezes_at, "K")
    yield Entry(
        "3.37 MPa: open volume needed", "55", 100 * usual.most_solid, "%", math.inf, estimate
    )
    yield Entry(
        "3.37 MPa: solid lasts down to",
        "0.9",
        1e3 * usual.coexisting[0][0],
        "mK",
        math.inf,
        estimate,
    )
    yield Entry("3.7 MPa: from", "0.88", high.coexisting[0][1], "K")
    yield Entry("3.7 MPa: down to", "0.9", 1e3 * high.coexisting[0][0], "mK")
    yield Entry("3.1 MPa: from", "0.56", low.coexisting[0][1], "K")
    yield Entry("3.1 MPa: down to", "0.1", low.coexisting[0][0], "K")
    yield Entry(
        "4 MPa: all solid at",
        "0.55",
        plan_filling(4e6, 0).coexisting[-1][0],
        "K",
        math.inf,
        estimate,
    )


def tables() -> Iterator[PublishedTable]:
    model: Basis = "derived from a model"
    yield PublishedTable(
        "plts-table1", "Table 1: The four features", SUPPLEMENT, model, tuple(_features())
    )
    yield PublishedTable(
        "plts-table2",
        "Table 2: PTB's budget for the PLTS-2000",
        SUPPLEMENT,
        "summed again from printed components",
        tuple(_totals()),
    )
    yield PublishedTable(
        "plts-table2-components",
        "Table 2: the components",
        SUPPLEMENT,
        "only quoted",
        quoted_components("ptb-melting-curve"),
    )
    yield PublishedTable(
        "plts-table2-pressures",
        "Table 2: the rows that are constant pressures",
        SUPPLEMENT,
        "one parameter fitted to each row",
        tuple(_pressure_rows()),
        "Each is one pressure, inferred from the row itself, divided by dp/dT.",
    )
    yield PublishedTable(
        "plts-appendix",
        "Appendix 1: Melting pressures and slopes",
        SUPPLEMENT,
        model,
        tuple(_appendix()),
    )
    yield PublishedTable(
        "plts-filling",
        "Section 4: Ranges of use of four fillings",
        SUPPLEMENT,
        model,
        tuple(_fillings()),
    )
    yield PublishedTable(
        "plts-overlap",
        "Section 7: T90 − T2000",
        SUPPLEMENT,
        model,
        (
            Entry("At 0.65 K", "1.5", 1e3 * t90_minus_t2000(0.65), "mK"),
            to_the_last_digit("At 1 K", "0.6", 1e3 * t90_minus_t2000(1.0), "mK"),
        ),
    )
