"""A lesson with its outputs, as a page that needs no kernel."""

import re

from itslab.widgets.still import WORDS
from run_lessons import tags, with_outputs

_WIDGET = "application/vnd.jupyter.widget-view+json"
_STILL = "This is a still picture. To use it, open the lesson with itslab app or itslab lab."
_VERBATIM = r"```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|^#[^\n]*"  # Code, maths and headings.
_UNIT = r"(?:[MkcmµnpaG]?(?:K|Pa|m|g|mol|F|W|V|A|Ω|Hz|s|L)|°C|%|ppm|min|h)(?![A-Za-z])"
_SPACE_IN_A_QUANTITY = re.compile(
    rf"({_VERBATIM})|(?<=\d) (?={_UNIT}|\d{{3}}\b)", re.DOTALL | re.MULTILINE
)


def keep_quantities_whole(markdown):
    """No line breaks between a number and its unit, or between its groups of digits."""
    return _SPACE_IN_A_QUANTITY.sub(lambda found: found[1] or "\N{NO-BREAK SPACE}", markdown)


def lesson_page(path, fold_code=True):
    """A template is read for its code, so that is not folded."""
    notebook = with_outputs(path)
    for cell in notebook.cells:
        if cell.cell_type != "code":
            cell.source = keep_quantities_whole(cell.source)
            continue
        if "exercise" in tags(cell):
            cell.metadata["tags"] = ["remove-input"]
        elif fold_code and "show-code" not in tags(cell):
            cell.metadata["tags"] = ["hide-input"]
        # Each widget is followed by its still picture.
        cell.outputs = [output for output in cell.outputs if _WIDGET not in output.get("data", {})]
        for data in (output.get("data", {}) for output in cell.outputs):
            if "text/html" in data:
                data["text/html"] = data["text/html"].replace(WORDS, _STILL)
    notebook.metadata.pop("title", None)  # The first heading is the title.
    return notebook
