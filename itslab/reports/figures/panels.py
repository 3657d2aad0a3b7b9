"""Where a figure is drawn: in a new figure, or in axes that the user gives as `ax`."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal, ParamSpec, Protocol, TypeAlias, cast, overload

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.gridspec import GridSpec
from matplotlib.text import Text
from numpy.typing import ArrayLike

from ...display.methods import Where as Where
from ...errors import InputError, ItslabWarning
from ...units import find_unit
from ...wording import counted
from .style import RED, Figure, figure, mark_simulated, plain_log_ticks, scaled, styled

Drawn: TypeAlias = Figure | Axes
_Arguments = ParamSpec("_Arguments")
_PANELS = "_itslab_panels"  # On divided axes, so that a second drawing finds the same panels.
_GAP_BETWEEN_COLUMNS = 0.45  # Of a panel's width: room for the labels of a y axis.


class Drawing(Protocol[_Arguments]):
    """A figure function, which always gives a `Figure` unless it is given `ax`."""

    @overload
    def __call__(self, *arguments: Any, ax: Where, **options: Any) -> Drawn: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, *arguments: _Arguments.args, **options: _Arguments.kwargs) -> Figure: ...


def drawing(draw: Callable[_Arguments, Drawn]) -> Drawing[_Arguments]:
    """`styled`, for a function that takes `ax`."""
    return cast(Drawing[_Arguments], styled(draw))


def unit_on(axis: Axis) -> str:
    """The unit in the label of an axis that has been drawn on, as in "Time / h from 08:00"."""
    has_data = any(ax.has_data() for ax in axis._get_shared_axes())  # type: ignore[attr-defined]
    _, slash, rest = axis.get_label_text().partition(" / ")
    return rest.partition(" ")[0] if slash and has_data else ""


def scaled_on(axis: Axis, values: ArrayLike, unit: str) -> tuple[str, float]:
    """The unit in which to draw these SI values: that of the axis, if it already has one."""
    symbol = unit_on(axis)
    shown, si = find_unit(symbol), find_unit(unit)
    if symbol and shown and si and shown.dimension == si.dimension and not shown.offset:
        return symbol, shown.factor
    return scaled(values, unit)


def _copy_look(model: Axes, panel: Axes) -> None:
    panel.set_facecolor(model.get_facecolor())
    panel.grid(any(line.get_visible() for line in model.get_ygridlines()))
    for side, spine in model.spines.items():
        if side in panel.spines:
            panel.spines[side].set(visible=spine.get_visible(), edgecolor=spine.get_edgecolor())


def _divided(ax: Axes, rows: int, columns: int, count: int, ratios: Sequence[float] | None) -> Any:
    """`ax` shrinks to become the first panel, and the others take the rest of its place."""
    shape, panels = getattr(ax, _PANELS, (None, []))
    if shape == (rows, columns, count):
        return panels
    if shape is not None:
        raise InputError("These axes already hold a figure with other panels. Give new axes.")
    parent = ax.get_figure()
    root = ax.get_figure(root=True)
    assert parent is not None
    assert root is not None
    place = ax.get_subplotspec()
    if place is None:
        left, bottom, right, top = ax.get_position().extents
        place = GridSpec(1, 1, root, left, bottom, right, top)[0]
        ax.set_axes_locator(None)  # type: ignore[arg-type]
    gap = None if root.get_constrained_layout() else _GAP_BETWEEN_COLUMNS
    grid = place.subgridspec(rows, columns, height_ratios=ratios, wspace=gap)
    ax.set_subplotspec(grid[0])
    panels = [ax, *(parent.add_subplot(grid[i]) for i in range(1, count))]
    for panel in panels[1:]:
        _copy_look(ax, panel)
    setattr(ax, _PANELS, ((rows, columns, count), panels))
    return panels


class Panels:
    """The axes of one figure, row by row. `count` leaves out the last places of the grid."""

    def __init__(
        self,
        ax: Where,
        rows: int = 1,
        columns: int = 1,
        *,
        size: tuple[float, float],
        count: int | None = None,
        share: Literal["x", "y", ""] = "",  # x within each column, or y within each row.
        height_ratios: Sequence[float] | None = None,
    ) -> None:
        count = count or rows * columns
        self._own: Figure | None = None
        self.axes: list[Axes]
        if ax is None:
            self._own, grid = figure(
                rows, columns, size=size, squeeze=False, height_ratios=height_ratios
            )
            self.axes = list(grid.flat[:count])
            for unused in grid.flat[count:]:
                unused.remove()
            self._share(share, columns)
        else:
            self.axes = list(np.array(ax, dtype=object).flat)
            if not all(isinstance(one, Axes) for one in self.axes):
                raise InputError("ax takes matplotlib's Axes, as from fig, ax = plt.subplots().")
            if len(self.axes) == 1 < count:
                self.axes = _divided(self.axes[0], rows, columns, count, height_ratios)
                self._share(share, columns)
            elif len(self.axes) != count:
                raise InputError(
                    f"This figure has {counted(count, 'panel')}, but ax holds {len(self.axes)} "
                    "axes. Give one for each panel, or a single one to be divided."
                )
        axes = (axis for one in self.axes for axis in (one.xaxis, one.yaxis))
        self._units = [(axis, unit_on(axis)) for axis in axes]

    def _share(self, share: str, columns: int) -> None:
        for i, ax in enumerate(self.axes):
            if share == "x" and i >= columns:
                ax.sharex(self.axes[i % columns])
                self.axes[i - columns].tick_params(which="both", labelbottom=False)
            elif share == "y" and i % columns:
                ax.sharey(self.axes[i - i % columns])
                ax.tick_params(which="both", labelleft=False)

    def legend(
        self, *of: Axes, place: Literal["below", "right"] = "below", markerscale: float = 1
    ) -> None:
        """One legend for what is drawn in `of`. In a user's figure it stays inside the axes."""
        entries = {}
        for ax in of or self.axes:
            for handle, text in zip(*ax.get_legend_handles_labels(), strict=True):
                entries[text] = handle
        if not entries:
            return
        handles, texts = list(entries.values()), list(entries)
        if self._own is None:
            self.axes[0].legend(handles, texts, markerscale=markerscale, frameon=True)
        elif place == "below":
            self._own.legend(
                handles, texts, loc="outside lower center", ncols=5, markerscale=markerscale
            )
        else:
            self._own.legend(handles, texts, loc="outside right center", markerscale=markerscale)

    def finished(self, simulated: bool) -> Drawn:
        """What to return, so that a notebook shows the figure once: pyplot shows its own."""
        if self._own is not None:
            return mark_simulated(self._own, simulated)
        for axis, before in self._units:
            if before and unit_on(axis) not in ("", before):
                warnings.warn(
                    f"These axes held values in {before}, and now also hold values in "
                    f"{unit_on(axis)}. Draw each figure in axes of its own.",
                    ItslabWarning,
                    stacklevel=4,
                )
        if simulated:
            corner = max(self.axes, key=lambda ax: (ax.get_position().y1, ax.get_position().x1))
            # Above a panel's own title, so that the two do not overlap in a narrow panel.
            has_title = any(corner.get_title(side) for side in ("left", "center"))
            corner.annotate(
                "SIMULATED DATA",
                (1, 1),
                (0, 18 if has_title else 4),
                xycoords="axes fraction",
                textcoords="offset points",
                ha="right",
                size=7,
                color=RED,
                weight="bold",
            )
        for ax in self.axes:
            plain_log_ticks(ax)
            for text in ax.findobj(Text):
                text.set_parse_math(False)  # Users' names and labels stay text.
        parent = self.axes[0].get_figure()
        return parent if isinstance(parent, Figure) else self.axes[0]
