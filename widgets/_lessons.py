"""The furniture of a lesson: schematics, something to vary, and checks of exercises."""

import inspect
import math
import tomllib
import warnings
from collections.abc import Callable
from typing import Any

import ipywidgets
import numpy as np
from IPython.display import SVG

from itslab._bundled import bundled
from itslab.errors import InputError, ItslabWarning, suggest
from itslab.reports._html import image, part
from itslab.reports._style import style
from itslab.uncertainty import value_of

from ._page import Page, dropdown, row


def schematic(name: str) -> SVG:
    """One of the lessons' drawings."""
    known = {file.stem: file for file in bundled("notebooks", "schematics").glob("*.svg")}
    if name not in known:
        raise InputError(f"There is no schematic {name!r}. {suggest(name, known)}")
    return SVG(known[name].read_text(encoding="utf-8"))


def _control(label: str, span: Any, start: Any) -> Any:
    if isinstance(span, list):
        return dropdown(label, options=span, value=start)
    low, high, step = span
    return ipywidgets.FloatSlider(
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


def explore(draw: Callable[..., Any], **controls: tuple[str, Any]) -> Page:
    """Redraw a figure whenever a control moves.

    `draw` returns a figure from `itslab.reports.figure`, and its defaults are the starting values.
    Each keyword gives an argument's label, with (low, high, step) or a list of choices.
    """
    page, picture = Page(), ipywidgets.HTML(layout={"max_width": "800px"})
    defaults = inspect.signature(draw).parameters
    knobs = {name: _control(*control, defaults[name].default) for name, control in controls.items()}

    def redraw(_: Any = None) -> None:
        picture_of = ""
        with page.working(), style(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ItslabWarning)
            picture_of = image(draw(**{name: knob.value for name, knob in knobs.items()}), "Figure")
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                picture_of += part("problem", message)
        picture.value = picture_of

    for knob in knobs.values():
        knob.observe(redraw, "value")
    page.arrange(row(*knobs.values()), page.status, picture)
    redraw()
    return page


def check(exercise: str, answer: Any) -> None:
    """Say whether the answer to a lesson's exercise is right."""
    answers = tomllib.loads(bundled("notebooks", "answers.toml").read_text(encoding="utf-8"))
    if exercise not in answers:
        raise InputError(f"There is no exercise {exercise!r}. {suggest(exercise, answers)}")
    expected = answers[exercise]
    if answer is None:
        print("Not answered yet. Replace None by your calculation, and run the cell again.")
        return
    try:
        value = float(np.asarray(value_of(answer), dtype=float).item())
    except (TypeError, ValueError):
        print("Give one number, with no unit.")
        return
    if abs(value - expected["value"]) <= expected["within"]:
        print(f"Correct: {value:.8g}")
    else:
        print(f"Not yet: {value:.8g}. Hint: {expected['hint']}")
