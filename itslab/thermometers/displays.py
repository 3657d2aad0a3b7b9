"""How calibrations, their fits and comparisons, and the fits of plateaus are shown."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..array_types import Floats
from ..display.content import (
    BRACKETS,
    Display,
    Grid,
    Row,
    Sizes,
    cut_grid,
    rounded,
    small,
    span,
    temperature_range,
    with_u,
)
from ..uncertainty import Value, u_of, value_of
from ..uncertainty.displays import dof_text, unit_of_inputs
from ..units import format_small
from .curves.laws import LAWS

if TYPE_CHECKING:
    from ._gas_thermometer import GasThermometer
    from .calibration import Calibration
    from .cells.liquidus import Liquidus
    from .comparison import Comparison
    from .curves.curve import CurveCalibration
    from .curves.fit import CurveFit
    from .extrapolation import Extrapolation
    from .refractive_index import HeliumProperties
    from .sprt.non_uniqueness import NonUniqueness
    from .sprt.subranges import Subrange

SAMPLES = 7  # Temperatures at which a short display gives a curve.
SAMPLES_IN_A_REPORT = 15
SAMPLES_FOR_A_RANGE = 200  # At which the least and the largest uncertainty are sought.
_READING_DIGITS = 8
_FINEST = 1e-8  # Of a temperature. A fit to exact numbers justifies no more digits.
U_TITLE = "u (k = 1)"
ALL_DIGITS = "The coefficients are correlated: calculate with all their digits."


def _u_range(u: Floats) -> str:
    if np.isnan(u).all():
        return "not evaluated"
    return span(format_small(np.nanmin(u), "K"), format_small(np.nanmax(u), "K"))


def some_positions(count: int, largest: int) -> list[int]:
    """Positions spread over a curve, and that of its largest value."""
    return sorted({*np.linspace(0, count - 1, SAMPLES).round().astype(int).tolist(), largest})


def coefficient_row(name: str, c: Value) -> Row:
    return Row([name, f"{value_of(c):.12e}", small(u_of(c) or np.nan)])


def calibration_facts(calibration: "Calibration", u: Floats) -> list[tuple[str, str]]:
    return [
        ("Range", temperature_range(*calibration.range)),
        ("Scale", calibration.scale or "not stated"),
        ("Serial number", getattr(calibration, "serial", "")),
        ("Date", calibration.date),
        ("Standard uncertainty", _u_range(u)),
    ]


def _model(curve: "CurveCalibration") -> str:
    if law := curve.pieces[0].law:
        return LAWS[law].title
    if curve.pieces[0].ends is None:
        return "Curie-Weiss law"
    orders = ", ".join(str(len(piece.coefficients) - 1) for piece in curve.pieces)
    ranges = f" in {len(curve.pieces)} ranges" if len(curve.pieces) > 1 else ""
    return f"{curve.form}, Chebyshev series of order {orders}{ranges}"


def _curve_warnings(curve: "CurveCalibration") -> list[str]:
    warnings = []
    if not curve.monotonic:
        warnings.append("The curve is NOT monotonic: one reading can mean several temperatures.")
    if missed := [reading for reading, size in curve.misses if size]:
        between = span(*(rounded(x, np.nan, curve.unit) for x in (min(missed), max(missed))))
        most = format_small(max(size for _, size in curve.misses), "K")
        warnings.append(f"The curve MISSES its points by up to {most}, at {between}.")
    return warnings


def _curve_grid(curve: "CurveCalibration", count: int) -> Grid:
    rows: list[Row] = []
    table = curve.table(count).to_numpy().tolist()
    size = Sizes((u for *_, u in table), "K")
    for t, reading, slope, u in table:
        cells = [
            rounded(t, np.nan, "K"),
            rounded(reading, abs(slope) * u, curve.unit),
            f"{slope:z#.4g}".removesuffix(".") + f" {curve.unit or 1}/K",
            size(u),
        ]
        # An end of the range may be next to a round temperature.
        if not rows or (rows[-1].cells[0] != cells[0] and rows[-1].cells[1] != cells[1]):
            rows.append(Row(cells))
    return Grid(("Temperature", "Reading", "Sensitivity", U_TITLE), rows, heading="Along the curve")


def _curve_coefficients(curve: "CurveCalibration") -> Grid:
    rows = [coefficient_row(name, c) for name, c in curve.coefficients.items()]
    return Grid(("Coefficient", "Value", U_TITLE), rows, heading="Coefficients")


def curve_display(curve: "CurveCalibration", whole: bool = False) -> Display:
    facts = [("Model", _model(curve))]
    facts += calibration_facts(curve, curve.table()["u_T_K"].to_numpy())
    if whole:
        grids = [_curve_coefficients(curve), _curve_grid(curve, SAMPLES_IN_A_REPORT)]
        halved = "In a Chebyshev series, c0 is not halved." if curve.pieces[0].ends else ""
        notes = [*(f"{line}." for line in curve.describe()), f"{ALL_DIGITS} {halved}".strip()]
    else:
        grids = [_curve_grid(curve, SAMPLES)]
        notes = [".table() has more temperatures, and .report() the coefficients."]
    warnings = _curve_warnings(curve)
    return Display("Calibration curve", facts, grids, warnings, notes, curve.simulated)


def _residuals(fit: "CurveFit", whole: bool) -> Grid:
    rms = max(fit.rms, _FINEST * fit.calibration.range[0])
    # The two columns are compared with each other, so they share the unit.
    size = Sizes([*fit.residuals, *fit.u], "K")

    def row_at(i: int) -> Row:
        remarks = {"not used": not fit.used[i], "outlier": fit.outliers[i]}
        remarks["missed"] = i in fit.missed
        cells = [
            fit.labels[i] if fit.labels else str(i),
            rounded(fit.temperature[i], fit.u[i] if fit.u[i] > 0 else rms, "K"),
            format_small(fit.reading[i], fit.calibration.unit, _READING_DIGITS),
            size.signed(fit.residuals[i]),
            size(fit.u[i]),
            ", ".join(remark for remark, applies in remarks.items() if applies),
        ]
        if fit.outliers[i] or i in fit.missed:
            return Row(cells, "flagged")
        return Row(cells, "" if fit.used[i] else "open")

    worst = int(np.argmax(np.where(fit.used, np.abs(fit.residuals), 0)))
    return cut_grid(
        ("Point", "Temperature", "Reading", "Curve − point", "u in the fit", "Remark"),
        len(fit.used),
        row_at,
        ".report()",
        notable=[worst, *np.flatnonzero(fit.outliers), *fit.missed, *np.flatnonzero(~fit.used)],
        words=("Remark",),
        whole=whole,
    )


def curve_fit_display(fit: "CurveFit", whole: bool = False) -> Display:
    curve = curve_display(fit.calibration, whole)
    facts = [
        ("Points used", f"{fit.used.sum()} of {len(fit.used)}"),
        ("Outliers", str(fit.outliers.sum() or "")),
        ("Rms residual", format_small(fit.rms, "K")),
    ]
    weights = "The u in the fit gives a point its weight, and leaves out what all points share."
    hint = ".calibration is the curve, .plot() draws it, and .report() has the coefficients."
    return replace(
        curve,
        title="Fit of a calibration curve",
        facts=[*curve.facts, *facts],
        grids=[_residuals(fit, whole), *(curve.grids if whole else ())],
        warnings=fit.doubts or curve.warnings,
        notes=[weights if (fit.u > 0).any() else "", *(curve.notes if whole else [hint])],
    )


def gas_thermometer_display(gas: "GasThermometer") -> Display:
    density = "not used" if gas.density is None else with_u(gas.density, "mol/m³")
    facts = [
        ("Gas", gas.isotope),
        ("Density", density),
        ("Range", temperature_range(*gas.range)),
        ("Scale", "ITS-90"),
    ]
    pressures = gas.pressure_from_t90(np.linspace(*gas.range, SAMPLES_FOR_A_RANGE))
    u = u_of(gas.measure(pressures, out_of_range="nan"))
    facts.append(("Standard uncertainty", _u_range(u) if np.any(u) else "not evaluated"))
    rows = [Row([with_u(t, "K"), with_u(p, "Pa")]) for t, p in gas.points]
    grid = Grid(("Calibration point", "Pressure"), rows)
    return Display("Interpolating gas thermometer", facts, [grid])


def comparison_display(comparison: "Comparison") -> Display:
    t, difference, u = comparison.temperature, comparison.difference, comparison.u
    with np.errstate(divide="ignore", invalid="ignore"):
        normalized = comparison.normalized_error
    sizes = np.nan_to_num(np.abs(normalized))
    largest, worst = int(np.abs(difference).argmax()), int(sizes.argmax())
    has_years = bool(np.isfinite(comparison.years))
    rows, size, drift = [], Sizes(difference, "K"), Sizes(comparison.drift, "K")
    for i in sorted({*some_positions(len(t), largest), worst}):
        cells = [
            format_small(t[i], "K", 5),
            size.signed(difference[i]),
            size(2 * u[i]),
            "" if np.isnan(normalized[i]) else f"{normalized[i]:+z.2f}",
            f"{drift.signed(comparison.drift[i])} a year" if has_years else "",
        ]
        rows.append(Row(cells, "flagged" if sizes[i] > 1 else ""))
    titles = ("Temperature", "Later − earlier", "U (k = 2)", "Normalized error", "Drift")
    cut = f"{len(rows)} of {len(t)} temperatures are shown, with the largest difference."
    facts = [
        ("Range", span(format_small(t[0], "K", 5), format_small(t[-1], "K", 5))),
        ("Scale", comparison.scale or "not stated"),
        ("Years apart", small(comparison.years)),
    ]
    disagree = sizes[worst] > 1
    return Display(
        "Comparison of two calibrations",
        facts if disagree else [*facts, ("Verdict", str(comparison))],
        [Grid(titles, rows, cut=cut)],
        [str(comparison)] if disagree else [],
        simulated=comparison.simulated,
    )


def liquidus_display(liquidus: "Liquidus", whole: bool = False) -> Display:
    unit, slope = unit_of_inputs(liquidus.value), liquidus.slope
    residuals = liquidus.level - liquidus.fitted
    rms = float(np.sqrt(np.mean(residuals**2)))
    melted = "" if slope is None else f"{liquidus.melted.min():.2f} to {liquidus.melted.max():.2f}"
    facts = [
        ("Plateau", f"readings {liquidus.plateau.start} to {liquidus.plateau.stop - 1}"),
        ("Levels fitted", str(len(liquidus.level))),
        ("Fitted against", liquidus.against),
        ("Melted fraction F", melted),
        ("Rms residual", format_small(rms, unit)),
    ]
    level_name = "Liquidus, at F = 1" if liquidus.is_reached else "Level of the piece"
    rows = [
        Row([name, with_u(x, unit), format_small(x.u, unit), dof_text(x.dof)])
        for name, x in ((level_name, liquidus.value), ("Slope against 1/F", slope))
        if x is not None
    ]
    grids = [Grid(("Quantity", "Value", U_TITLE, "dof"), rows)]
    if whole:
        levels = zip(liquidus.melted, liquidus.level, residuals, strict=True)
        size = Sizes([rms], unit)
        rows = [
            Row([str(i), small(f, digits=4), rounded(level, rms, unit), size.signed(residual)])
            for i, (f, level, residual) in enumerate(levels)
        ]
        titles = ("Index", "F", "Level", "Level − fit")
        grids.append(cut_grid(titles, len(rows), rows.__getitem__, ".level and .fitted"))
    unknown = "This is a piece of plateau. The liquidus lies an unknown distance above it."
    return Display("Liquidus fit", facts, grids, ["" if liquidus.is_reached else unknown])


def extrapolation_display(extrapolation: "Extrapolation") -> Display:
    unit = unit_of_inputs(extrapolation.mean)
    parts = [
        ("Mean of the readings", extrapolation.mean),
        *extrapolation.corrections.items(),
        ("At zero disturbance", extrapolation.value),
    ]
    rows = [Row([name, with_u(x, unit), format_small(u_of(x), unit)]) for name, x in parts]
    facts = [("Readings", str(len(extrapolation.residuals)))]
    return Display("Extrapolation to zero", facts, [Grid(("Quantity", "Value", U_TITLE), rows)])


def non_uniqueness_display(found: "NonUniqueness") -> Display:
    differences = np.atleast_2d(found.differences)
    sizes = np.nan_to_num(np.abs(differences))
    several = len(differences) > 1
    rows, size = [], Sizes(sizes.max(axis=0), "K")
    for i in some_positions(len(found.t90), int(sizes.max(axis=0).argmax())):
        largest = differences[sizes[:, i].argmax(), i]
        rows.append(Row([format_small(found.t90[i], "K", 5), size.signed(largest)]))
    titles = ("Temperature", "Largest difference" if several else "Difference")
    cut = f"{len(rows)} of {len(found.t90)} temperatures are shown. All are in .differences."
    facts = [
        ("Largest difference", format_small(sizes.max(), "K")),
        ("Thermometers", str(len(differences)) if several else ""),
        ("Scale", "ITS-90"),
    ]
    return Display("Non-uniqueness", facts, [Grid(titles, rows, cut=cut)])


def subrange_display(subrange: "Subrange") -> Display:
    facts = [
        ("Range", temperature_range(subrange.low, subrange.high)),
        ("Fixed points besides water", ", ".join(subrange.fixed_points)),
        ("Coefficients", ", ".join(map(subrange.certificate_name, subrange.coefficients))),
    ]
    return Display(f"Sub-range {subrange.number} of the ITS-90", facts)


def helium_display(helium: "HeliumProperties") -> Display:
    rows = [
        Row([name, with_u(x, "m3/mol")])
        for name, x in (
            ("Molar polarizability", helium.polarizability),
            ("Molar magnetizability", helium.susceptibility),
            ("Second dielectric virial", helium.dielectric_virial),
        )
    ]
    notes = [f".b(t) and .c(t) give the density virial coefficients. {BRACKETS}"]
    return Display("Properties of ⁴He", grids=[Grid(("Quantity", "Value"), rows)], notes=notes)
