"""The table of results in a Digital Calibration Certificate (DCC).

It is a list whose quantities are lists of numbers, with a reference value or a measured value
among them, as in PTB's good practice for temperature.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ...array_types import Floats, Mask
from ...errors import InputError
from ...units import find_unit
from ...wording import counted, point_labels
from ..arrays import ArrayTable, choose_part
from ..options import ReadOptions
from ..table import Column, ColumnCells, Table
from ..text.decoding import TextFile, open_bytes
from .dsi_units import unit_of_dsi

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
REFERENCE, MEASURED, SCALE = "basic_referenceValue", "basic_measuredValue", "itslab_scale"
RATIO, CURRENT_OF_RATIO = "itslab_W", "itslab_currentOfW"  # An SPRT's.
CURRENT_KEY = "current of W in A"  # Among the table's metadata.
_ERROR = "basic_measurementError"
_START = re.compile(
    r"\s*(?:(?:<\?[^>]*>|<!DOCTYPE[^>\[]*(?:\[[^\]]*\])?\s*>|<!--(?:[^-]|-(?!->))*-->)\s*)*"
    r"<(?:[\w.-]+:)?digitalCalibrationCertificate\b"
)
_START_BYTES = 2**16
_LARGEST_FILE = 2**26  # Bytes.
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([Ee][-+]?\d+)?|NaN", re.ASCII)
_SYMBOLS = {"resistance": "R", "voltage": "V", "capacitance": "C", "pressure": "p"}
_NOT_FINAL = {
    "draft": "This certificate is a DRAFT. It has not been issued.",
    "rejected": "The results in this certificate were REJECTED in their review.",
}
_ON_UNCERTAINTIES = (
    "Each u is the certificate's expanded uncertainty divided by its k. A certificate does not say "
    "how much of that the points have in common, so a curve through them may seem more certain "
    "than it is."
)


def mark_type(mark: str) -> str:
    """The `refType` of the statement by which itslab marks a draft, say."""
    return f"itslab_{mark.lower()}"


def is_dcc(path: Path, options: ReadOptions) -> bool:
    with open_bytes(path) as stream:
        start = stream.read(_START_BYTES)
    if b"digitalCalibrationCertificate" not in start.replace(b"\0", b""):  # Also in UTF-16.
        return False
    return _START.match("\n".join(TextFile(path, options.encoding).head())) is not None


def _parse(path: Path, options: ReadOptions) -> Element:
    if path.stat().st_size > _LARGEST_FILE:
        raise InputError(f"{path} is too large for a certificate. Export its table as CSV.")
    try:
        root: Element = fromstring(
            TextFile(path, options.encoding).text().lstrip(), forbid_dtd=True
        )
    except DefusedXmlException:
        raise InputError(
            f"{path} has a DOCTYPE, which a Digital Calibration Certificate does not need and "
            "itslab does not read. Ask the laboratory for the file as it was issued."
        ) from None
    except ParseError as error:
        raise InputError(f"{path} is damaged or cut off ({error}). Ask for it again.") from None
    return root


def _types(element: Element) -> list[str]:
    return element.get("refType", "").split()


def _text(element: Element, place: str) -> str:
    return " ".join(element.findtext(place, "", NAMESPACES).split())


def _name(element: Element) -> str:
    return _text(element, "dcc:name/dcc:content[@lang='en']") or _text(element, "dcc:name/*")


def _reals(quantity: Element) -> Element | None:
    """Of a quantity in several units, the first: that is the one in SI."""
    own = quantity.find("si:realListXMLList", NAMESPACES)
    return quantity.find("si:hybrid/si:realListXMLList", NAMESPACES) if own is None else own


class _Found(NamedTuple):
    measurement: Element
    table: Element
    quantities: list[tuple[Element, Element]]  # Each with its list of numbers.


def _tables(root: Element) -> dict[str, _Found]:
    """By the name of the measurement, with a number where that is not enough."""
    found = []
    for measurement in root.iterfind("dcc:measurementResults/dcc:measurementResult", NAMESPACES):
        for data in measurement.iterfind("dcc:results/dcc:result/dcc:data", NAMESPACES):
            for table in (data, *data.iterfind("dcc:list", NAMESPACES)):
                inside = table.iterfind("dcc:quantity", NAMESPACES)
                quantities = [(q, reals) for q in inside if (reals := _reals(q)) is not None]
                if any({REFERENCE, MEASURED} & set(_types(q)) for q, _ in quantities):
                    found.append(_Found(measurement, table, quantities))
    names = [_name(one.measurement) for one in found]
    return {
        name if name and names.count(name) == 1 else f"{name} {number}".strip(): one
        for number, (name, one) in enumerate(zip(names, found, strict=True), start=1)
    }


def _cells(element: Element, place: str, count: int, where: str) -> list[str]:
    """One entry stands for all `count` points."""
    cells = _text(element, place).split()
    if len(cells) not in (1, count):
        raise InputError(
            f"{where}: {place.rpartition(':')[2]} has {counted(len(cells), 'entry', 'entries')} "
            f"for {counted(count, 'point')}. Ask "
            "the laboratory for a corrected certificate."
        )
    return cells if len(cells) == count else cells * count


def _numbers(element: Element, place: str, count: int, where: str) -> Floats:
    cells = _cells(element, place, count, where)
    if wrong := next((cell for cell in cells if not _NUMBER.fullmatch(cell)), None):
        raise InputError(
            f"{where}: {wrong[:40]!r} is no number as XML writes one, such as 273.15. Ask the "
            "laboratory for a corrected certificate."
        )
    return np.array(cells, dtype=float)


def _unit(reals: Element, count: int, where: str) -> str:
    written = set(_cells(reals, "si:unitXMLList", count, where))
    if len(written) > 1:
        raise InputError(f"{where}: the points have different units. Copy them into a table.")
    unit = unit_of_dsi(dsi := written.pop())
    return dsi if unit is None else unit


def _symbol(quantity: Element, unit: str) -> str:
    """Only the reference is called T, so that no indication is taken for the temperature."""
    known, types = find_unit(unit) if unit else None, _types(quantity)
    dimension = known.dimension if known else ""
    if REFERENCE in types:
        return "T" if dimension == "temperature" else "Reference"
    if RATIO in types:
        return "W"
    if MEASURED in types:
        return _SYMBOLS.get(dimension, "Indication")
    return "Deviation" if _ERROR in types else _name(quantity) or "Quantity"


def _standard_uncertainty(reals: Element, count: int, where: str) -> Floats | None:
    expanded = reals.find("si:expandedUncXMLList", NAMESPACES)
    if expanded is not None:
        size = _numbers(expanded, "si:uncertaintyXMLList", count, where)
        k = _numbers(expanded, "si:coverageFactorXMLList", count, where)
        if np.any(k < 1) or np.any(size < 0):
            raise InputError(
                f"{where}: an uncertainty is negative, or a coverage factor is below 1. Ask the "
                "laboratory for a corrected certificate."
            )
        return size / k
    interval = reals.find("si:coverageIntervalXMLList", NAMESPACES)
    return None if interval is None else _numbers(interval, "si:standardUncXMLList", count, where)


def _column(name: str, unit: str) -> Column:
    return Column(f"{name} ({unit})" if unit else name, name, unit)


def _columns(found: _Found, count: int, path: Path) -> Iterator[tuple[Column, Floats]]:
    names: list[str] = []
    for quantity, reals in found.quantities:
        where = f"{path}, quantity {_name(quantity) or quantity.get('refType')!r}"
        unit = _unit(reals, count, where)
        names.append(name := _symbol(quantity, unit))
        if names.count(name) > 1:
            name += f" {names.count(name)}"
        if count > 1 and len(_text(reals, "si:valueXMLList").split()) == 1:
            raise InputError(f"{where} has one value for {count} points. Copy them into a table.")
        yield _column(name, unit), _numbers(reals, "si:valueXMLList", count, where)
        if (u := _standard_uncertainty(reals, count, where)) is not None:
            yield _column(f"u({name})", "K" if unit == "°C" else unit), u


def _validity(found: _Found, count: int, path: Path) -> Mask:
    """Whether the certificate lets each point stand."""
    is_valid = np.ones(count, dtype=bool)
    for owner in (found.table, *(quantity for quantity, _ in found.quantities)):
        for remark in owner.iterfind("dcc:measurementMetaData/dcc:metaData", NAMESPACES):
            for place in ("dcc:valid", "dcc:validXMLList"):
                if _text(remark, place):
                    is_valid &= np.isin(_cells(remark, place, count, str(path)), ("true", "1"))
    return is_valid


def _describe(table: Table, root: Element, measurement: Element) -> None:
    core = "dcc:administrativeData/dcc:coreData/dcc:"
    methods = measurement.iterfind("dcc:usedMethods/dcc:usedMethod", NAMESPACES)
    current = f".//dcc:quantity[@refType='{CURRENT_OF_RATIO}']"
    facts = {
        "certificate": _text(root, f"{core}uniqueIdentifier"),
        "measured until": _text(root, f"{core}endPerformanceDate"),
        CURRENT_KEY: _text(measurement, f"{current}/si:real/si:value"),
        "scale": next((_text(x, "dcc:norm") for x in methods if SCALE in _types(x)), ""),
    }
    table.metadata = {key: text for key, text in facts.items() if text}
    statements = root.iterfind("dcc:administrativeData/dcc:statements/dcc:statement", NAMESPACES)
    types = {one for statement in statements for one in _types(statement)}
    table.simulated = mark_type("simulated") in types
    table.problems += [text for mark, text in _NOT_FINAL.items() if mark_type(mark) in types]
    if facts["scale"]:
        table.notes.append(f"The certificate's temperature scale is {facts['scale']}.")
    if any(column.name.startswith("u(") for column in table.columns):
        table.notes.append(_ON_UNCERTAINTIES)


def open_dcc(path: Path, options: ReadOptions) -> Table:
    root = _parse(path, options)
    if not (tables := _tables(root)):
        raise InputError(
            f"{path} has no table of results that itslab can read: one with a {REFERENCE} or a "
            f"{MEASURED} as si:realListXMLList. Copy the points into a table."
        )
    found = tables[choose_part(path, list(tables), options.sheet, "table")]
    count = max(len(_text(reals, "si:valueXMLList").split()) for _, reals in found.quantities)
    if not count:
        raise InputError(f"{path}: its table of results is empty.")
    is_valid = _validity(found, count, path)
    labels = _text(found.quantities[0][1], "si:labelXMLList").split()
    if len(set(labels)) != count or len(labels) != count:
        labels = [str(number) for number in range(1, count + 1)]
    kept = [label for label, stands in zip(labels, is_valid, strict=True) if stands]
    left_out = [label for label in labels if label not in set(kept)]
    if not kept:
        raise InputError(f"{path} marks all of its points as not valid, so none is read.")
    columns: list[tuple[Column, ColumnCells]] = [(_column("point", ""), kept)]
    columns += [(column, cells[is_valid]) for column, cells in _columns(found, count, path)]
    table = ArrayTable(path, "Digital Calibration Certificate", columns, options)
    _describe(table, root, found.measurement)
    if left_out:
        table.notes.append(f"Left out, since marked as not valid: {point_labels(left_out)}.")
    return table
