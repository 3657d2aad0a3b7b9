"""A figure with controls."""

import base64
import inspect
import io
import math
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any, TypeAlias

import ipywidgets
from matplotlib.figure import Figure

from itslab.errors import InputError, ItslabWarning, suggest
from itslab.reports.figures.style import plain_log_ticks, style
from itslab.reports.html import part

from ..page import Page, dropdown, row
from ._steady_axes import SteadyAxes

Span: TypeAlias = tuple[float, float, float] | list[Any]  # (low, high, step), or choices.
_DOTS_PER_INCH = 130
_FAINT_CURVES = '<p class="muted">Faint curves are those with the sliders at their start.</p>'


def _starts(draw: Callable[..., Figure], spans: dict[str, Span]) -> dict[str, object]:
    """The default of each argument. Without one, it is the low end or the first choice."""
    arguments = inspect.signature(draw).parameters
    if unknown := [name for name in spans if name not in arguments]:
        raise InputError(
            f"The function has no argument {unknown[0]!r}. {suggest(unknown[0], arguments)}"
        )
    for name, argument in arguments.items():
        is_optional = argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
        if name not in spans and argument.default is argument.empty and not is_optional:
            raise InputError(f"The function's argument {name!r} needs a default or a control.")
    starts = {}
    for name, span in spans.items():
        default = arguments[name].default
        starts[name] = span[0] if default is inspect.Parameter.empty else default
    return starts


def _control(label: str, span: Span, start: object) -> ipywidgets.Widget:
    if isinstance(span, list):
        if start not in span:
            raise InputError(f"{label}: the default {start!r} is not among the choices. Add it.")
        return dropdown(label, options=span, value=start)
    if not isinstance(start, Real):
        raise InputError(f"{label}: a slider needs a number as its default, not {start!r}.")
    low, high, step = span
    is_whole = all(isinstance(number, int) for number in (start, *span))
    return (ipywidgets.IntSlider if is_whole else ipywidgets.FloatSlider)(
        start,
        min=low,
        max=high,
        step=step,
        description=label,
        continuous_update=False,
        readout_format=f".{max(0, -math.floor(math.log10(step)))}f",
        style={"description_width": "initial"},
        layout={"width": "430px"},
    )


def _drawn(draw: Callable[..., Figure], values: dict[str, object]) -> Figure:
    fig = draw(**values)
    if not isinstance(fig, Figure):
        raise InputError(f"The function gave {type(fig).__name__}. End it with `return fig`.")
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(fig)  # Or pyplot would keep it, and show it a second time.
    return fig


def _image(fig: Figure) -> str:
    for ax in fig.axes:
        plain_log_ticks(ax)
    png = io.BytesIO()
    fig.savefig(png, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    data = base64.b64encode(png.getvalue()).decode("ascii")
    return f'<img class="figure" alt="Figure" src="data:image/png;base64,{data}">'


def _survey(
    draw: Callable[..., Figure], start: dict[str, object], sliders: dict[str, ipywidgets.Widget]
) -> SteadyAxes:
    """Draw at the start, and with each slider in turn at each of its ends."""
    axes = SteadyAxes()
    ends = [{name: end} for name, slider in sliders.items() for end in (slider.min, slider.max)]
    for change in [{}, *ends] if sliders else []:
        # An error or a warning is shown when the slider is really moved there.
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            axes.cover(_drawn(draw, start | change))
    return axes


def explore(draw: Callable[..., Figure], **controls: tuple[str, Span]) -> Page:
    """Show a figure that is drawn again whenever a control moves.

    While a slider moves, the axes stay fixed and the first curves remain as faint lines. To find
    limits that cover its range, `draw` is also called with each slider at each of its ends. A
    choice from a list starts afresh, with axes of its own.

    Parameters
    ----------
    draw : callable
        Returns a figure, from `itslab.reports.figure` or from `matplotlib.pyplot.subplots`. The
        defaults of its arguments are the starting values of the controls. Without a default, a
        control starts at its low end or its first choice.
    **controls : tuple
        For each argument of `draw` to vary: its label, and either (low, high, step) for a slider or
        a list of choices. A slider gives integers if those three and the default are integers.

    Returns
    -------
    ipywidgets.VBox
        The controls above the figure.

    Raises
    ------
    InputError
        If the controls do not suit the arguments of `draw`.
    """
    page, picture = Page(), ipywidgets.HTML(layout={"max_width": "800px"})
    page.add_class("lesson-part")
    starts = _starts(draw, {name: span for name, (_, span) in controls.items()})
    widgets = {name: _control(*control, starts[name]) for name, control in controls.items()}
    menus = [widget for widget in widgets.values() if isinstance(widget, ipywidgets.Dropdown)]
    sliders = {name: widget for name, widget in widgets.items() if widget not in menus}
    start = {name: slider.value for name, slider in sliders.items()}
    surveys: dict[tuple[int, ...], SteadyAxes] = {}
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        # Its first figure sets up the notebook's display. Leaving `style` would undo that.
        pyplot.close(pyplot.figure())

    def steady_picture() -> str:
        values = {name: widget.value for name, widget in widgets.items()}
        chosen = tuple(menu.index for menu in menus)
        if chosen not in surveys:
            surveys[chosen] = _survey(draw, values | start, sliders)
        fig, axes = _drawn(draw, values), surveys[chosen]
        axes.hold(fig)
        has_faint_curves = values != values | start and axes.add_first_curves(fig)
        return _image(fig) + (_FAINT_CURVES if has_faint_curves else "")

    def redraw(_: object = None) -> None:
        html = ""
        with page.working(), style(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ItslabWarning)
            html = steady_picture()
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                html += str(part("problem", message))
        picture.value = html

    for widget in widgets.values():
        widget.observe(redraw, "value")
    page.arrange(row(*widgets.values()), page.status, picture)
    redraw()
    return page
