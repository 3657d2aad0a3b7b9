"""The fit behind a fixed point's liquidus, and behind each feature of the melting curve."""

import ipywidgets

from itslab.errors import ItslabError
from itslab.reports.figures.style import PURPLE
from itslab.reports.html import part
from itslab.runs.run import description_of
from itslab.runs.workbench.channels import Channels, log_keys, read_channels
from itslab.runs.workbench.choosing import Chooser, tables_in
from itslab.wording import feature_in_words

from ..page import dropdown, set_quietly, show
from ..plots.axes import Axis
from ..plots.content import Panel, Trace
from ..plots.of_results import feature_picture, liquidus_picture
from ..plots.plot import Plot, Tool
from ._readings import band_of, is_named_by, time_axis
from ._tab import Bench, Part

MARK = "Mark the feature"


class FitsTab(Part):
    title = "Fits"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.feature = dropdown("Feature", "240px")
        self.feature.observe(self._chosen, "value")
        tool = Tool(MARK, "Drag from before the feature to after it.", self._mark)
        self.trace, self.fit = Plot(tools=[tool]), Plot()
        self._problem, self._findings = ipywidgets.HTML(), ipywidgets.HTML()
        self.children = [self.feature, self._problem, self.trace, self.fit, self._findings]
        self._channels: Channels | None = None
        self._read: object = None

    def _chosen(self, _: object) -> None:
        self.trace.reset()
        self.fit.reset()
        self.refresh()

    def _mark(self, low: float, high: float) -> None:
        if self._channels:
            chooser = Chooser(self.session.content, self._channels, [])
            self.bench._edit(lambda: chooser.mark_feature("", low, high, self.feature.value))

    def _draw_trace(self, index: int) -> None:
        """The whole of a feature's log, so that it can be marked even where it was not found."""
        session = self.session
        keys, inputs = log_keys(session.content, index), session.result and session.result.inputs
        now = session, keys, inputs and inputs.get(str(keys["file"]))
        if now != self._read or self._channels is None:
            self._channels = None
            self._channels, self._read = read_channels(description_of(session.run), keys), now
        channels, sensor = self._channels, session.content["readings"].get("capacitance")
        columns = {name: x for name, x in channels.columns.items() if is_named_by(x, sensor)}
        panels = [
            Panel(Axis(column.name, column.unit), [Trace(channels.x, channels.log[name])], 130)
            for name, column in (columns or channels.columns).items()
        ]
        table = session.content["feature"][index]
        rows = channels.rows_of({key: table[key] for key in ("start", "end") if key in table})
        bands = [band_of(channels, rows, PURPLE, "Where it is sought")] if rows else []
        self.trace.show(time_axis(channels), panels, bands, simulated=session.is_simulated)

    def _choose_feature(self) -> int | None:
        tables = tables_in(self.session.content, "feature")
        options = tuple(
            (feature_in_words(str(x.get("name"))), i) for i, x in enumerate(tables) if x.get("file")
        )
        indices, chosen = [i for _, i in options], self.feature.value
        index = chosen if chosen in indices else next(iter(indices), None)
        set_quietly(self.feature, self._chosen, options=options, value=index)
        show(self.feature, options)
        return index

    def refresh(self) -> None:
        result, index = self.session.result, self._choose_feature()
        tables, picture, self._problem.value = result.tables if result else {}, None, ""
        if index is not None:
            try:
                self._draw_trace(index)
            except (ItslabError, OSError) as error:
                self._problem.value = part("problem", str(error))
            if "traces" in tables:
                # The table has the traces in the order of the run file, and each starts at fit 0.
                fits = tables["traces"]["fit"]
                number = ((fits == 0) & (fits.shift() != 0)).cumsum() - 1
                picture = feature_picture(tables["traces"][number == self.feature.index])
        elif result and "liquidus" in tables:
            picture = liquidus_picture(result)
        elif result:
            self._problem.value = part("muted", "This run has no liquidus and no feature's trace.")
        show(self.trace, index is not None and self._channels)
        show(self.fit, picture)
        if picture:
            self.fit.show(*picture, simulated=self.session.is_simulated)
        self._findings.value = part("findings", result, "h3") if result else ""
