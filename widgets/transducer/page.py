"""The transducer app: a log, its columns, and a tab for each analysis."""

import math
import os
from pathlib import Path

import ipywidgets

from itslab.bundled import bundled
from itslab.files import Table, open_table
from itslab.pressure import Cycling, Trend
from itslab.reports.html import part
from itslab.runs.starting.guessing import guess_columns

from ..page import Page, dropdown, own_files, row, show
from ..transfer import uploader
from ._holds import CreepTab, ZeroTab
from ._log import read_log
from ._start import Start, start_of
from ._sweeps import SweepsTab

_SENSOR = str(bundled("data", "examples", "melting-curve", "transducer.csv"))
_GAUGE = str(bundled("data", "examples", "diaphragm-gauge", "cycles-and-holds.csv"))
_EXAMPLES = {
    "Example: a melting-pressure sensor (simulated)": _SENSOR,
    "Example: a diaphragm gauge, with holds (simulated)": _GAUGE,
}
_STARTS = {
    _SENSOR: Start(skip_cycles=4),
    _GAUGE: Start(cycles=(14_280, 23_980), creep=(25_800, math.inf), zero=(0, 14_380)),
}


class TransducerReview(Page):
    """The Transducer app: nonlinearity, hysteresis, training, creep and zero stability.

    The span of the cycles, single sweeps and holds are picked with the mouse. Each tab shows the
    Python that repeats it.

    Parameters
    ----------
    log : str or path-like, optional
        A log with a column for the reference pressure and one for the transducer. Creep and zero
        stability need a column of times too. The titles must give the units. By default a simulated
        example is shown. The log of a bench opens at its stage of cycles, without the first cycle.
    """

    def __init__(self, log: str | os.PathLike[str] | None = None) -> None:
        super().__init__()
        logs = {Path(log).name: str(Path(log).resolve())} if log else {}
        self.log_choice = dropdown("Log", options=logs | _EXAMPLES | own_files("*.csv"))
        self.pressure, self.signal = dropdown("Reference pressure"), dropdown("Transducer")
        self.time = dropdown("Time")
        self._sweeps = sweeps = SweepsTab()
        self.degree, self.skip, self.at = sweeps.degree, sweeps.skip, sweeps.at
        self._creep = CreepTab(sweeps, self._open_example)
        self._zero = ZeroTab(sweeps, self._open_example)
        pages = [sweeps, self._creep, self._zero]
        self._tabs = ipywidgets.Tab(pages, titles=[page.title for page in pages])
        self._title, self._busy = ipywidgets.HTML(), False
        self.arrange(
            row(self.log_choice, uploader(self, "Upload a log", self._uploaded)),
            row(self.pressure, self.signal, self.time),
            self.status,
            self._title,
            self._tabs,
        )
        self.log_choice.observe(lambda _: self._update(new_log=True), "value")
        for control in (self.pressure, self.signal, self.time):
            control.observe(lambda _: self._update(), "value")
        self._tabs.observe(self._show_tab, "selected_index")
        self._update(new_log=True)

    @property
    def _is_open(self) -> bool:
        return bool(self._title.value)

    @property
    def cycling(self) -> Cycling | None:
        """The analysis of the sweeps. None if they could not be analysed."""
        return self._sweeps.cycling if self._is_open else None

    @property
    def creep(self) -> Trend | None:
        """The creep during the marked hold [Pa per decade]. None without one."""
        return self._trend(self._creep)

    @property
    def zero_stability(self) -> Trend | None:
        """The drift during the hold that is marked at zero [Pa/s]. None without one."""
        return self._trend(self._zero)

    def _trend(self, tab: CreepTab | ZeroTab) -> Trend | None:
        if not self._is_open:
            return None
        tab.update()  # The calibration may have changed since the tab was looked at.
        return tab.trend

    def _open_example(self) -> None:
        self.log_choice.value = _GAUGE

    def _uploaded(self, files: list[Path]) -> None:
        self._busy = True
        self.log_choice.options = {**self.log_choice.options, files[0].name: str(files[0])}
        self.log_choice.value, self._busy = str(files[0]), False
        self._update(new_log=True)

    def _update(self, new_log: bool = False) -> None:
        if self._busy:
            return
        self._busy, self._title.value = True, ""
        try:
            with self.working():
                self._load(new_log)
        finally:
            self._busy = False
            show(self._tabs, self._is_open)

    def _guess(self, table: Table) -> None:
        guesses = guess_columns(table)
        titles = {column.title: i for i, column in enumerate(table.columns)}
        self.signal.options = titles
        self.pressure.options = self.time.options = {**titles, "none": -1}
        # A column that is called the reference is that, whatever else looks like a gauge.
        pressures = sorted(
            guesses["pressure"], key=lambda i: "ref" not in table.columns[i].name.lower()
        )
        signals = [*guesses["capacitance"], *pressures[1:]]
        self.signal.value = [*signals, *pressures, 0][0]
        self.pressure.value = pressures[0] if pressures and signals else -1
        self.time.value = [*guesses["time"], -1][0]

    def _load(self, new_log: bool) -> None:
        path = self.log_choice.value
        if new_log:  # The last log's columns must not stay on offer if this one cannot be read.
            self.pressure.options = self.signal.options = self.time.options = ()
        table = open_table(path)
        if new_log:
            self._guess(table)
            self._sweeps.set_skip(0)  # In case the columns that were guessed cannot be read.
        reference, time = (x.value if x.value >= 0 else None for x in (self.pressure, self.time))
        log = read_log(table, self.signal.value, reference, time)
        start = _STARTS.get(path) or start_of(table, log)
        if new_log:
            self._sweeps.set_skip(start.skip_cycles)
        if log.time is None and path in _STARTS:  # An example's spans are times.
            start = Start()
        self._sweeps.open_log(log, start.cycles)
        self._creep.open_log(log, start.creep)
        self._zero.open_log(log, start.zero)
        self._show_tab()
        notes = "".join(part("muted", note) for note in log.notes)
        self._title.value = str(part("title", Path(path).name, log.simulated)) + notes

    def _show_tab(self, _: object = None) -> None:
        tab = self._tabs.children[self._tabs.selected_index]
        if tab is not self._sweeps:
            tab.update()
