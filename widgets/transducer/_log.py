"""A transducer's log in SI units, and the Python that reads it in the same way."""

from dataclasses import dataclass

import numpy as np

from itslab.array_types import Floats, Positions
from itslab.errors import InputError
from itslab.files import Table
from itslab.units import find_unit
from itslab.wording import counted, plural

from ..plots.axes import Axis
from ..plots.content import Band, Trace


@dataclass(frozen=True)
class Log:
    """The rows that have all readings. `time` is in seconds from the file's first time."""

    signal: Floats
    reference: Floats | None
    time: Floats | None
    positions: Positions  # Of each row, among all rows of the file.
    lines: Positions  # Its line number in the file.
    is_capacitance: bool
    simulated: bool
    notes: tuple[str, ...]
    python: tuple[str, ...]  # Lines that make `signal`, `reference` and `time`.
    axis: Axis
    trace: Trace  # The pressure, or else the signal, against `axis`.

    @property
    def x(self) -> Floats:
        return self.trace.x

    @property
    def signal_axis(self) -> Axis:
        """What `trace` shows."""
        if self.reference is not None:
            return Axis("Reference pressure", "Pa")
        return Axis("Transducer", "F" if self.is_capacitance else "Pa")

    def rows_between(self, low: float, high: float) -> slice:
        return slice(int(self.x.searchsorted(low)), int(self.x.searchsorted(high, "right")))

    def band(self, rows: slice, colour: str, label: str, words: str) -> Band:
        return Band(float(self.x[rows.start]), float(self.x[rows.stop - 1]), colour, label, words)

    def python_rows(self, rows: slice) -> str:
        return f"slice({self.positions[rows.start]}, {self.positions[rows.stop - 1] + 1})"


def _column(table: Table, index: int) -> str:
    """The column, as `itslab.read_table` names it."""
    title = table.columns[index].title
    if title in [column.title for column in table.columns[:index]]:
        title = f"{title} [{index + 1}]"
    return f"log[{title!r}]"


def _scaled(factor: float, column: str) -> str:
    return f"{column}.to_numpy()" if factor == 1 else f"{factor!r} * {column}.to_numpy()"


def _python_time(table: Table, index: int, is_dated: bool) -> list[str]:
    column = _column(table, index - 1 if table.splits_time(index - 1) else index)
    if table.kind(index) == "numbers":
        unit = find_unit(table.columns[index].unit)
        seconds = _scaled(unit.factor if unit and unit.dimension == "time" else 1, column)
        return [f"time = {seconds}", "time = time - np.nanmin(time)"]
    # Times of day, which have no date, come as text.
    stamps = column if is_dated else f"pd.to_timedelta({column})"
    return [f"time = ({stamps} - {stamps}.min()).dt.total_seconds().to_numpy()"]


def _read_time(table: Table, index: int) -> tuple[Floats, list[str]]:
    converter, clock = table.times(index)
    time = table.read({"time": converter})["time"].to_numpy()
    known = time[np.isfinite(time)]
    if not len(known) or np.any(np.diff(known) < 0):
        raise InputError(f"The times in {table.columns[index].title!r} are not in order.")
    return time - known[0], _python_time(table, index, clock.dated)


def read_log(table: Table, signal: int, reference: int | None, time: int | None) -> Log:
    """The arguments are positions of columns. Sweeps need no times, so bad ones are only noted."""
    if signal == reference:
        raise InputError("Choose two different columns: the reference's and the transducer's.")
    units = {"signal": (signal, table.unit(signal, ["capacitance", "pressure"]))}
    if reference is not None:
        units["reference"] = (reference, table.unit(reference, ["pressure"]))
    frame = table.read({name: table.numbers(i, unit) for name, (i, unit) in units.items()})
    python = [f"log = itslab.read_table({str(table.path)!r})"]
    for name, (i, unit) in units.items():
        python.append(f"{name} = {_scaled(unit.factor, _column(table, i))}")
    whole, notes = frame.notna().all(axis=1).to_numpy(), []
    if not whole.any():
        raise InputError(f"{table.path.name} has no row with readings in the chosen columns.")
    if not whole.all():
        notes.append(
            f"{counted((~whole).sum(), 'row')} with a gap {plural((~whole).sum(), 'was', 'were')} "
            "left out."
        )
    positions, seconds = np.flatnonzero(whole), None
    axis, x = Axis("Reading"), positions + 1.0
    if time is not None:
        try:
            seconds, lines = _read_time(table, time)
        except InputError as error:
            notes.append(f"The times are not used. {error}")
        else:
            seconds, python = seconds[whole], python + lines
            # A reading with no time is drawn at the time before it.
            axis, x = Axis("Time from the start", "s"), np.fmax.accumulate(np.nan_to_num(seconds))
    columns = {name: frame[name].to_numpy()[whole] for name in units}
    return Log(
        signal=columns["signal"],
        reference=columns.get("reference"),
        time=seconds,
        positions=positions,
        lines=frame.index.to_numpy()[whole],
        is_capacitance=units["signal"][1].dimension == "capacitance",
        simulated=table.simulated,
        notes=(*table.notes, *table.problems, *notes),
        python=tuple(python),
        axis=axis,
        trace=Trace(x, columns.get("reference", columns["signal"])),
    )
