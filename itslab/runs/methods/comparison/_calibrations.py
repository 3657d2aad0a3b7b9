"""The references' saved calibrations, and what the run file adds to them."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline

from ....array_types import Floats
from ....errors import InputError, ValidityWarning
from ....files.arrays import file_hash
from ....thermometers.calibration import Calibration
from ....units import format_small
from ...context import Context
from ...results.calibration_files import open_thermometer_calibration, saved_remarks
from ...results.rejections import rejections_of
from ._schema import ComparisonRun, ReferenceThermometer

SAME_CURRENT = 0.01  # Currents that differ by less change the self-heating by under 2 %.
_GRID = 400  # Temperatures in the table from which rough values are taken.


@dataclass(frozen=True, eq=False)
class Saved:
    """A reference's calibration. It is on this `scale`, and holds at this `current` in A."""

    table: ReferenceThermometer
    calibration: Calibration
    scale: str
    current: float
    sha256: str
    doubts: list[str]

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        t = np.geomspace(*self.calibration.range, _GRID)
        readings, first = np.unique(self.calibration.reading(t, out_of_range="nan"), True)
        known = np.isfinite(readings)
        return readings[known], t[first][known]

    def rough_temperature(self, reading: Floats) -> Floats:
        """For finding points. It goes on beyond the range, so that there are points to flag."""
        return np.asarray(make_interp_spline(*self._grid, k=1)(reading))

    @cached_property
    def _slopes(self) -> Floats:
        readings, t = self._grid
        return np.asarray(np.gradient(t, readings, edge_order=2))

    def kelvin_per_unit(self, reading: float) -> float:
        """About dT/d(reading)."""
        return float(np.interp(reading, self._grid[0], self._slopes))


def _opened(path: Path) -> Calibration:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ValidityWarning)  # The run is flagged instead.
        return open_thermometer_calibration(path)


def _scale(table: ReferenceThermometer, own: str) -> str:
    if not (own or table.scale):
        raise InputError(f'{table.file} does not state its scale. Add one, as in scale = "ITS-90".')
    if own and table.scale not in (None, own):
        raise InputError(f"{table.file} is on the {own}, not the {table.scale}. Remove this key.")
    return own or str(table.scale)


def _current(table: ReferenceThermometer, own: float | None) -> float:
    stated = table.calibration_current
    if own is None:
        if stated is None:
            raise InputError(
                f"{table.file} does not say at which current it holds. State that, as in "
                'calibration_current = "1 mA", or "0 mA" for zero power.'
            )
        return stated.value
    if stated and not math.isclose(stated.value, own, rel_tol=SAME_CURRENT):
        raise InputError(f"{table.file} holds at {current_words(own)}. Remove this key.")
    return own


def current_words(current: float) -> str:
    return format_small(current, "A", 3) if current else "zero power"


def _saved(context: Context, table: ReferenceThermometer, i: int) -> Saved:
    with context.at("reference", i, "file"):
        if (path := context.source.path(table.file)) is None:
            raise InputError("this must be a file. Write one with itslab.save_calibration.")
        sha256 = file_hash(path)
        # Runs that are reduced together share one calibration, and so its errors.
        calibration = context.shared((Saved, sha256), partial(_opened, path))
    stored, remarks = calibration.to_dict(), saved_remarks(path)
    with context.at("reference", i, "scale"):
        scale = _scale(table, calibration.scale)
    with context.at("reference", i, "calibration_current"):
        current = _current(table, stored.get("current"))
    context.provenance.hashes[table.file] = sha256
    context.provenance.simulated |= calibration.simulated
    low, high = calibration.range
    dated = f" of {calibration.date}" if calibration.date else ""
    context.notes.append(
        f"{table.name} has the calibration {table.file}{dated}: {low:.6g} K to {high:.6g} K on the "
        f"{scale}, at {current_words(current)}."
    )
    context.notes += [f"{table.file}: {remark}" for remark in remarks]
    if lacking := stored.get("not_evaluated"):
        context.notes.append(f"{table.file} leaves unevaluated: {'; '.join(lacking)}.")
    if stored.get("meets_its90_criteria") is False:
        context.notes.append(f"{table.name} does not meet the ITS-90's criteria for an SPRT.")
    if calibration.unit == "V":
        table = table.model_copy(update={"diode": True})
    doubts = [f"{table.file}: {text}" for text in rejections_of(calibration)]
    return Saved(table, calibration, scale, current, sha256, doubts)


def saved_calibrations(context: Context, run: ComparisonRun) -> list[Saved]:
    """That of each [[reference]]. They are on one scale."""
    first, *others = found = [_saved(context, x, i) for i, x in enumerate(run.reference)]
    for i, other in enumerate(others, 1):
        with context.at("reference", i, "file"):
            if other.sha256 == first.sha256:
                raise InputError("this is the first reference's calibration. Each needs its own.")
            if other.scale != first.scale:
                raise InputError(
                    f"this is on the {other.scale}, but {first.table.file} is on the "
                    f"{first.scale}. Use one reference, or two on the same scale."
                )
    return found
