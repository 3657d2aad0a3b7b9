"""Cryo-con's .crv curves, as the manual of the Model 24C describes them in its appendix A.

Four lines give a name, a type of sensor, a multiplier and a unit. Pairs of a sensor value and
kelvin follow in any order, and a semicolon ends them.
"""

import re
from itertools import pairwise
from pathlib import Path

from ...errors import InputError
from ...wording import counted, plural
from ..options import ReadOptions
from ..table import Table
from ..text.decoding import TextFile
from ._breakpoints import Curve, Sensor, parse_number

_SENSORS: dict[str, Sensor] = {"volts": "volts", "ohms": "ohms", "logohm": "log ohms"}
_HEADER = ("name", "sensor type", "multiplier", "units")
_MULTIPLIER = re.compile(r"[-+–−]?(\d+\.?\d*|\.\d+)([Ee][-+]?\d+)?")
_LATEST_START = 10  # Lines. Empty ones may stand before and within the header.


def _units_line(lines: list[str]) -> int | None:
    """The index of the header's last line."""
    filled = [(i, line.strip()) for i, line in enumerate(lines[:_LATEST_START]) if line.strip()]
    for (_, multiplier), (i, units) in pairwise(filled[1 : len(_HEADER)]):
        if _MULTIPLIER.fullmatch(multiplier) and units.lower() in _SENSORS:
            return i
    return None


def is_curve(head: list[str]) -> bool:
    return _units_line(head) is not None


def _apply_multiplier(curve: Curve, multiplier: float) -> None:
    """Its sign is that of the temperature coefficient, and its size scales the whole curve."""
    curve.rises, factor = multiplier > 0, abs(multiplier)
    if factor == 1:
        return
    if curve.sensor == "ohms" and factor > 0:
        curve.points = {line: (factor * r, t) for line, (r, t) in curve.points.items()}
        curve.notes.append(f"The resistances were multiplied by {factor:g}, as the header says.")
    else:
        curve.problems.append(
            f"The header's multiplier is {multiplier:g}, and it is not known how that applies to "
            f"{curve.sensor}. The values are given as they stand, with no unit."
        )
        curve.sensor = None


def open_curve(path: Path, options: ReadOptions) -> Table:
    curve = Curve(TextFile(path, options.encoding), "Cryo-con controller curve", any_order=True)
    lines = curve.file.text().split("\n")
    start = (_units_line(lines) or 0) + 1
    header = [line.strip() for line in lines[:start] if line.strip()]
    curve.header = dict(zip(_HEADER[-len(header) :], header, strict=True))  # The name may be empty.
    curve.sensor = _SENSORS[curve.header["units"].lower()]
    for number, line in enumerate(lines[start:], start=start + 1):
        text, end, _ = line.partition(";")
        if len(cells := text.split()) == 2:
            curve.add(number, *cells)
        elif cells:
            raise InputError(
                f"{path}, line {number}: a point of a Cryo-con curve is a sensor value and a "
                "temperature, with a blank between them. Mend the line."
            )
        if end:
            if after := sum(bool(line.strip()) for line in lines[number:]):
                curve.notes.append(
                    f"{counted(after, 'line')} after the ; in line {number} "
                    f"{plural(after, 'is', 'are')} left out."
                )
            break
    else:
        curve.problems.append("The ; that ends a curve is missing. Was the file cut off?")
    _apply_multiplier(curve, parse_number(curve.header["multiplier"], path, start - 1))
    return curve.table(options)
