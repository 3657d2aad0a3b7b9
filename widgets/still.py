"""A still picture of a page, for a notebook that is saved or exported."""

import base64
import os

import ipywidgets
from markupsafe import Markup

from .plots.on_paper import plot_image
from .plots.plot import Plot

WORDS = "A still picture, which may lack the last changes. Run the cell again to use the page."
_SIDE_BY_SIDE = "display:flex;flex-wrap:wrap;align-items:center;gap:2px 18px"
# On a narrow page the cells of a sheet shrink, all rows alike, so that the columns hold.
_IN_COLUMNS = "display:flex;align-items:baseline;gap:2px 10px"
_CELL = Markup('<span style="display:inline-block;min-width:0;width:{}">{}</span> ')
# JupyterLab prefers a widget to any other form of the same output, even once its kernel has gone,
# and then shows an error. So the picture is an output of its own, and only one of the two is shown.
_EITHER = """
body:has(.live-{key}) .still-{key},
body:has(.live-{key}) .jp-OutputArea-child:has(.still-{key}),
body:not(:has(.live-{key})) .jp-OutputArea-child:has(+ .jp-OutputArea-child .still-{key})
  {{ display: none; }}
"""


def is_wanted() -> bool:
    """Voilà's pages are never saved."""
    return "VOILA_KERNEL_ID" not in os.environ


def _value(control: ipywidgets.Widget) -> str:
    if isinstance(control, ipywidgets.Checkbox | ipywidgets.ToggleButton):
        return "yes" if control.value else "no"
    chosen = getattr(control, "label", control.value)  # A list shows its labels, not its values.
    if isinstance(chosen, tuple):
        return ", ".join(map(str, chosen))
    if isinstance(chosen, float):
        return f"{chosen:.10g}"
    return "" if chosen is None else str(chosen)


def _control(control: ipywidgets.Widget) -> Markup:
    words, value = getattr(control, "description", ""), _value(control)
    if not words:  # It stands in a column of a sheet, or beside its label.
        return _CELL.format(control.layout.width or "auto", value)
    return Markup("<span>{}: <b>{}</b></span> ").format(words, value or "—")


def _section(title: str | None, widget: ipywidgets.Widget) -> Markup:
    heading = Markup('<p class="still-tab"><b>{}</b></p>').format(title) if title else Markup()
    return heading + _still(widget)


def _classes(widget: ipywidgets.Widget) -> str:
    """The widget's own, so that its style applies, less the one that marks it as live."""
    return " ".join(name for name in widget._dom_classes if not name.startswith("live-"))


def _is_cell(widget: ipywidgets.Widget) -> bool:
    """Of a sheet: it has a width, and its title stands above its column."""
    return bool(widget.layout.width) and not getattr(widget, "description", "")


def _box(box: ipywidgets.Box) -> Markup:
    shown = {child: markup for child in box.children if (markup := _still(child))}
    only_labels = all(isinstance(child, ipywidgets.Label) for child in shown)
    if not shown or (only_labels and len(shown) < len(box.children)):
        return Markup()  # Labels go with the buttons that they stood before.
    body = Markup().join(shown.values())
    # Only controls stay side by side. A plot or a table needs the width of the page.
    is_row = isinstance(box, ipywidgets.HBox) and "<img" not in body and "<table" not in body
    layout = _SIDE_BY_SIDE if is_row else ""
    if is_row and all(_is_cell(child) for child in shown):
        layout = _IN_COLUMNS
    return Markup('<div class="{}" style="{}">{}</div>').format(_classes(box), layout, body)


def _still(widget: ipywidgets.Widget) -> Markup:
    """What is visible of a widget. Buttons are left out, since they could not be pressed."""
    if widget.layout.display == "none":
        return Markup()
    if isinstance(widget, Plot):
        return plot_image(widget)
    if isinstance(widget, ipywidgets.HTML | ipywidgets.HTMLMath):
        html = Markup('<div class="{}">{}</div>').format(_classes(widget), Markup(widget.value))
        return html if widget.value else Markup()
    if isinstance(widget, ipywidgets.Tab | ipywidgets.Accordion | ipywidgets.Stack):
        i = widget.selected_index
        return Markup() if i is None else _section(widget.titles[i], widget.children[i])
    if isinstance(widget, ipywidgets.Box):
        return _box(widget)
    if isinstance(widget, ipywidgets.Image) and widget.format == "png":
        data = base64.b64encode(widget.value).decode("ascii")
        return Markup('<img src="data:image/png;base64,{}">').format(data)
    unshown = (ipywidgets.FileUpload, ipywidgets.Password, ipywidgets.IntProgress, ipywidgets.Image)
    if isinstance(widget, ipywidgets.ValueWidget) and not isinstance(widget, unshown):
        return _control(widget)
    return Markup()


def hidden_while_live(words: Markup, key: str) -> str:
    """HTML that stands in for the element of the class `live-KEY`."""
    either = Markup(_EITHER.format(key=key))
    return Markup('<div class="still-{}"><style>{}</style>{}</div>').format(key, either, words)


def still_picture(page: ipywidgets.Widget, stylesheet: str, key: str) -> str:
    """The page as HTML. It is hidden while an element of the class `live-KEY` is shown."""
    return Markup(
        '<div class="itslab still still-{} tex2jax_ignore mathjax_ignore"><style>{}</style>'
        '<p class="notice"><i>{}</i></p>{}</div>'
    ).format(key, Markup(stylesheet + _EITHER.format(key=key)), WORDS, _still(page))
