"""Tables for a terminal. Cells are plain text, never markup."""

from collections.abc import Iterable, Sequence


def print_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print columns that are never wrapped or cut short: a cut number is a wrong number."""
    table = [
        list(titles),
        *(["".join(filter(str.isprintable, str(c))) for c in row] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    for first, *middle, last in table:
        cells = [first.ljust(widths[0]), *map(str.rjust, middle, widths[1:]), last]
        print("  ".join(cells).rstrip())
