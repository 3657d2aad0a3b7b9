"""Units at the edges: reading them from text, and showing values to people.

All arithmetic in itslab is done on plain SI numbers.
"""

from ._definitions import Unit, find_unit, si_symbol, unit_for
from ._display import display_unit, format_small, format_value
from ._notation import Quantity, parse_quantity

__all__ = [
    "Quantity",
    "Unit",
    "display_unit",
    "find_unit",
    "format_small",
    "format_value",
    "parse_quantity",
    "si_symbol",
    "unit_for",
]
