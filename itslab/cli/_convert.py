"""itslab convert."""

import math
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from ..scales.rules import ICE_POINT
from . import _reading


def _is_value(text: str) -> bool:
    """Whether this is meant as a temperature. A Bluefors folder has a name such as 26-06-20."""
    if Path(text).is_file() or re.search(r"\.[A-Za-z]{3,4}$|^\d\d-\d\d-\d\d|^\.+[/\\]|^\.+$", text):
        return False
    return bool(re.match(r"\s*[-+−]?[\d.]", text))


def _is_bare(text: str) -> bool:
    """Whether a value has no unit."""
    return bool(re.search(r"[\d.)]$", text.strip()))


def _convert_value(text: str, source: str, target: str, wavelength: float | None) -> None:
    from ..scales import conversion_uncertainty, convert
    from ..uncertainty import normal
    from ..units import format_small, parse_quantity

    t = parse_quantity(f"{text} K" if _is_bare(text) else text, "temperature")
    if t.value < 0:
        raise InputError(
            f"{text} is below absolute zero. A bare number is in kelvin; write a Celsius "
            'temperature like "-38.8 °C".'
        )
    converted = convert(t.value, source, target, wavelength=wavelength)
    if wavelength is not None:
        from ._convert_table import Conversion

        Conversion(source, target, wavelength).check_wavelength([t.value])
    u = conversion_uncertainty(t.value, source, target)
    celsius = f" ({converted - ICE_POINT:.6f} °C)" if "C" in text else ""
    decimals = 6 if converted > 0.1 else 9  # To 1 µK, and below 0.1 K to 1 nK.
    print(f"{converted:.{decimals}f} K{celsius} on {target}")
    print(f"Difference from {source}: {format_small(converted - t.value, 'K', 4)}")
    print(f"Standard uncertainty of the conversion: {format_small(u, 'K')}")
    if t.u:
        own = convert(normal("T", t.value, t.u), source, target, wavelength=wavelength).u
        print(f"Together with the value's own: {format_small(math.hypot(own, u), 'K')}")


def convert(
    what: Annotated[
        str,
        typer.Argument(
            metavar="VALUE|FILE", help='A temperature such as 20.28 or "100 °C", or a file.'
        ),
    ],
    source: Annotated[str, typer.Option("--from", help="The scale that it is on.")],
    target: Annotated[str, typer.Option("--to", help="The scale wanted.")] = "ITS-90",
    column: Annotated[str | None, typer.Option(help="The file's column of temperatures.")] = None,
    unit: Annotated[str | None, typer.Option(help="Its unit, if the title has none.")] = None,
    out: Annotated[Path | None, typer.Option(help="A file to write, instead of printing.")] = None,
    wavelength: Annotated[str | None, typer.Option(help='Above gold, such as "900 nm".')] = None,
    encoding: _reading.Encoding = None,
    delimiter: _reading.Delimiter = None,
    decimal: _reading.Decimal = None,
    header_line: _reading.HeaderLine = None,
    time_format: _reading.TimeFormat = None,
    sheet: _reading.Sheet = None,
) -> None:
    """Convert temperatures between scales.

    The scales are ITS-90, PLTS-2000, PTB-2006, thermodynamic, EPT-76, IPTS-68, IPTS-48, ITS-27,
    4He-1958 and 3He-1962. A bare number is in kelvin. A file's columns pass through as typed,
    and two are added.
    """
    from ..scales.conversions import scale_name
    from ..units import parse_quantity

    scales = scale_name(source), scale_name(target)
    metres = parse_quantity(wavelength, "length").value if wavelength else None
    reading = {
        "encoding": encoding,
        "delimiter": delimiter,
        "decimal": decimal,
        "header_line": header_line,
        "time_format": time_format,
        "sheet": sheet,
    }
    if _is_value(what):
        for name, given in {"column": column, "unit": unit, "out": out, **reading}.items():
            if given is not None:
                lacks_unit = name == "unit" and _is_bare(what)
                advice = f'Write "{what} {unit}".' if lacks_unit else "Leave it out."
                raise InputError(
                    f"--{name.replace('_', '-')} applies to a file, but {what} is a value. {advice}"
                )
        return _convert_value(what, *scales, metres)
    from ..files import open_table
    from ..files.writing import write_text
    from ._convert_table import Conversion, converted_table

    if out and out.exists() and out.samefile(what):
        raise InputError(f"{out} is the input, which is never altered. Choose another name.")
    table = open_table(what, _reading.read_options(**reading))
    text, remarks = converted_table(table, column, unit, Conversion(*scales, metres))
    print(*remarks, sep="\n", file=sys.stderr)
    return write_text(out, text) if out else print(text, end="")
