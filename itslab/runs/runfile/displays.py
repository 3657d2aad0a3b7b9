"""How the description of a run is shown."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...display.content import Display, Row, cut_grid
from ...wording import counted

_IN_THE_HEADING = ("format", "title", "method", "simulated")
_MOST_ITEMS = 8  # Of a list of plain values.
_MOST_TABLES = 200  # Of which a notebook keeps all, folded.


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        more = [f"… {len(value)} in all"] if len(value) > _MOST_ITEMS else []
        return "[" + ", ".join([*map(_text, value[:_MOST_ITEMS]), *more]) + "]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _rows(key: str, value: object) -> Iterator[Row]:
    """A row for a key or a table of the run file, and one for each of its repeated tables."""
    if isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        for i, item in enumerate(value):
            yield from _rows(f"{key}.{i}", item)
    elif isinstance(value, Mapping):
        yield Row([key, "; ".join(f"{name} = {_text(item)}" for name, item in value.items())])
    else:
        yield Row([key, _text(value)])


def description_display(
    content: Mapping[str, object], rows_in_memory: Mapping[str, int], simulated: bool
) -> Display:
    facts = [("Method", str(content.get("method", "not stated")))]
    facts += [
        (name, f"{counted(count, 'row')} in memory") for name, count in rows_in_memory.items()
    ]
    keys = [key for key in content if key not in _IN_THE_HEADING]
    rows = [row for key in keys for row in _rows(key, content[key])]
    grid = cut_grid(("Key", "Value"), len(rows), rows.__getitem__, ".text", words=("Value",))
    if grid.cut and len(rows) <= _MOST_TABLES:
        grid = replace(grid, folded=rows)
    title = f"Run: {content['title']}" if "title" in content else "Run"
    note = "print(run) shows the run file, and .reduce() gives the result."
    return Display(title, facts, [grid], [], [note], simulated or content.get("simulated") is True)
