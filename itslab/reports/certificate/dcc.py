"""A certificate as a Digital Calibration Certificate (DCC) of schema 3.2.1.

The elements and their `refType`s are those of PTB's good practice for temperature. What that has
no word for has a `refType` that starts with itslab_.
"""

import base64
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from xml.etree.ElementTree import Element, indent, tostring

from ...errors import InputError
from ...files.formats.dcc import (
    CURRENT_OF_RATIO,
    MEASURED,
    NAMESPACES,
    RATIO,
    REFERENCE,
    SCALE,
    mark_type,
)
from ...files.formats.dsi_units import dsi_of
from ...runs.review.laboratory import Laboratory, logo_suffix
from ...runs.review.particulars import DETAILS
from ...wording import point_labels
from .content import (
    DRAFT,
    MARK_SENTENCES,
    NO_ACCREDITATION,
    NOT_STATED,
    ONLY_IN_FULL,
    ONLY_THIS_ITEM,
    UNCERTAINTY_RULE,
    UNFIT_POINT,
    Certificate,
    Curve,
    Equation,
    Item,
    Quantity,
    Results,
)
from .rounding import PROBABILITY, Expanded, coefficient_text, exact_texts, slope_text
from .spans import span_in

_VERSION = "3.2.1"
_LANGUAGE = "en"
_UNKNOWN_COUNTRY = "ZZ"  # ISO 3166-1 leaves this code to its users.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MIME_TYPES = {".png": "image/png", ".jpg": "image/jpeg"}


def _node(tag: str, *content: Element | str | None, **attributes: str) -> Element:
    """A tag without a prefix is the DCC's. None, and an empty attribute, are left out."""
    given = {name: value for name, value in attributes.items() if value}
    element = Element(tag if ":" in tag else f"dcc:{tag}", given)
    for part in content:
        if isinstance(part, str):
            element.text = _NOT_IN_XML.sub("\ufffd", part)
        elif part is not None:
            element.append(part)
    return element


def _text(tag: str, *texts: str) -> Element:
    return _node(tag, *(_node("content", text or NOT_STATED, lang=_LANGUAGE) for text in texts))


def _optional(tag: str, text: str) -> Element | None:
    return _node(tag, text) if text else None


def _real(name: str, value: str, unit: str, ref_type: str = "") -> Element:
    number = (_node("si:label", name), _node("si:value", value), _node("si:unit", dsi_of(unit)))
    return _node("quantity", _text("name", name), _node("si:real", *number), refType=ref_type)


def _list(tag: str, cells: Iterable[str]) -> Element:
    return _node(f"si:{tag}XMLList", " ".join(cells))


def _reals(
    texts: Iterable[str], unit: str, values: Sequence[Expanded] = (), labels: Sequence[str] = ()
) -> Element:
    """The uncertainties are those of `values`. D-SI has a place for all of them, or for none."""
    reals = _node(
        "si:realListXMLList",
        _list("label", (re.sub(r"\s", "_", label) for label in labels)) if labels else None,
        _list("value", texts),
        _list("unit", [dsi_of(unit)]),
    )
    if values and all(x.expanded for x in values):
        uncertainties = (
            _list("uncertainty", (x.expanded_text() for x in values)),
            _list("coverageFactor", (x.k_text() for x in values)),
            _list("coverageProbability", [str(PROBABILITY)]),
        )
        reals.append(_node("si:expandedUncXMLList", *uncertainties))
    return reals


def _statement(text: str, *more: Element, tag: str = "statement", ref_type: str = "") -> Element:
    return _node(tag, _text("declaration", text), *more, refType=ref_type)


def _dates(certificate: Certificate) -> tuple[date, date]:
    """The schema demands them even of a draft, which says that they are not the true ones."""
    if certificate.approval and not certificate.dates:
        raise InputError(
            "A Digital Calibration Certificate needs the dates of measurement, and neither the log "
            "nor the approved details have them. Enter them in the review, and approve it again."
        )
    return certificate.dates or (certificate.printed, certificate.printed)


def _core_data(certificate: Certificate) -> Element:
    first, last = _dates(certificate)
    laboratory, approval = certificate.laboratory, certificate.approval
    number = certificate.number or NOT_STATED
    place = certificate.place.casefold()
    own_places = ("laboratory", laboratory.name.casefold(), laboratory.address.casefold())
    is_at_home = bool(place) and place in own_places
    return _node(
        "coreData",
        _node("countryCodeISO3166_1", laboratory.country or _UNKNOWN_COUNTRY),
        _node("usedLangCodeISO639_1", _LANGUAGE),
        _node("mandatoryLangCodeISO639_1", _LANGUAGE),
        _node("uniqueIdentifier", number if approval else f"{DRAFT} {number}"),
        _node("beginPerformanceDate", str(first)),
        _node("endPerformanceDate", str(last)),
        _node("performanceLocation", "laboratory" if is_at_home else "other"),
        _node("issueDate", str(approval.day)) if approval else None,
    )


def _item(item: Item, identifier: str) -> Element:
    numbers = [("manufacturer", item.serial or NOT_STATED, DETAILS["serial"])]
    if item.name:
        numbers.append(("calibrationLaboratory", item.name.strip(), "Name in the run"))
    identifications = (
        _node("identification", _node("issuer", by), _node("value", value), _text("name", name))
        for by, value, name in numbers
    )
    return _node(
        "item",
        _text("name", item.description),
        _text("description", f"{DETAILS['condition']}: {item.condition or NOT_STATED}"),
        _node("manufacturer", _text("name", item.manufacturer)) if item.manufacturer else None,
        _node("identifications", *identifications),
        id=identifier,
    )


def _location(address: str, country: str = "") -> Element:
    return _node("location", _optional("countryCode", country), _text("further", address))


def _laboratory(laboratory: Laboratory) -> Element:
    contact = _node(
        "contact",
        _text("name", laboratory.name),
        _optional("eMail", laboratory.email),
        _optional("phone", laboratory.phone),
        _location(laboratory.address, laboratory.country),
    )
    if laboratory.logo:
        suffix = logo_suffix(laboratory.logo)
        file = (
            _node("fileName", f"logo{suffix}"),
            _node("mimeType", _MIME_TYPES[suffix]),
            _node("dataBase64", base64.b64encode(laboratory.logo).decode("ascii")),
        )
        contact.append(_node("descriptionData", *file))
    return _node("calibrationLaboratory", contact)


def _validity(curve: Curve, identifier: str) -> Element:
    low, high = exact_texts([curve.table[0].t.value, curve.table[-1].t.value])
    limits = (
        _real("Lower limit", low, "K", "basic_validityRangeMin"),
        _real("Upper limit", high, "K", "basic_validityRangeMax"),
    )
    declaration = _text("declaration", "The calibration curve is valid in this range.")
    data = _node("data", *limits)
    return _node("statement", declaration, data, refId=identifier, refType="basic_validityRange")


def _statements(certificate: Certificate, items: dict[str, Item]) -> Iterator[Element]:
    for mark in certificate.marks:
        yield _statement(MARK_SENTENCES[mark], ref_type=mark_type(mark))
    if not certificate.dates:
        yield _statement(
            f"The dates of measurement are {NOT_STATED}. The day of printing stands in."
        )
    yield from map(_statement, (ONLY_THIS_ITEM, ONLY_IN_FULL, NO_ACCREDITATION, certificate.review))
    yield from (_validity(item.curve, key) for key, item in items.items() if item.curve)
    yield _statement(DETAILS["place"], _location(certificate.place), ref_type="itslab_place")
    if certificate.remarks:
        yield _statement(certificate.remarks, ref_type="itslab_remarks")


def _administrative_data(certificate: Certificate, items: dict[str, Item]) -> Element:
    software = (_text("name", "itslab"), _node("release", certificate.software_version))
    approval = certificate.approval
    person = _node("person", _text("name", approval.name if approval else "Not approved"))
    signer = _node("mainSigner", "true") if approval else None
    customer = (_text("name", certificate.customer), _location(certificate.customer_address))
    return _node(
        "administrativeData",
        _node("dccSoftware", _node("software", *software)),
        _core_data(certificate),
        _node("items", *(_item(item, key) for key, item in items.items())),
        _laboratory(certificate.laboratory),
        _node("respPersons", _node("respPerson", person, signer)),
        _node("customer", *customer),
        _node("statements", *_statements(certificate, items)),
    )


def _methods(certificate: Certificate) -> Element:
    uncertainty = (
        _text("name", "Expanded uncertainty"),
        _text("description", UNCERTAINTY_RULE),
        _node("norm", "JCGM 100:2008"),
    )
    scale = (_text("name", "Temperature scale"), _node("norm", certificate.scale))
    return _node(
        "usedMethods",
        _node("usedMethod", *uncertainty, refType="basic_uncertainty"),
        _node("usedMethod", _text("name", certificate.method), refType="itslab_method"),
        _node("usedMethod", *scale, refType=SCALE),
    )


def _condition(key: str, text: str, unit: str, ref_type: str) -> Element:
    """Always with the text as it was entered; with numbers too, if it is a value or a range."""
    span = span_in(text, unit)
    if span is None:
        data = [_text("text", text)]
    elif span[0] == span[1]:
        data = [_real(DETAILS[key], span[0], unit)]
    else:
        data = [
            _real("Lowest", span[0], unit, f"{ref_type}Min"),
            _real("Highest", span[1], unit, f"{ref_type}Max"),
        ]
    name, description = _text("name", DETAILS[key]), _text("description", text)
    return _node("influenceCondition", name, description, _node("data", *data), refType=ref_type)


def _conditions(certificate: Certificate, item: Item) -> Iterator[Element]:
    if item.current is not None:
        yield _condition("current", item.current, "A", "gp_current")
    ambient = certificate.ambient_temperature
    yield _condition("ambient_temperature", ambient, "K", "basic_temperature")
    if certificate.humidity:
        yield _condition("humidity", certificate.humidity, "", "basic_humidityRelative")


def _quantity(quantity: Quantity, results: Results, rows: list[int], ref_type: str) -> Element:
    values = [x for row in rows if (x := quantity.values[row])]
    labels = [results.points[row] for row in rows]
    # An SPRT's U(T) is its U(W) again, and a reader must not add the two.
    is_repeat = results.ratios is not None and quantity is results.reference
    texts = (x.value_text() for x in values)
    reals = _reals(texts, quantity.unit, () if is_repeat else values, labels)
    lacking = [label for label, x in zip(labels, values, strict=True) if not x.expanded]
    remark = f"U is not given, since it was not evaluated at {point_labels(lacking)}."
    description = _text("description", remark) if lacking else None
    return _node("quantity", _text("name", quantity.name), description, reals, refType=ref_type)


def _results(results: Results) -> Element:
    """D-SI has no gaps, so a point that lacks a value is left out, and named."""
    quantities = results.quantities
    rows = [i for i in range(len(results.points)) if all(q.values[i] for q in quantities)]
    table = _node("list", refType="gp_table1")
    for quantity in quantities:
        if quantity is results.reference:
            ref_type = REFERENCE
        else:
            ref_type = MEASURED if quantity is results.measured[0] else f"itslab_{quantity.symbol}"
            ref_type += f" {RATIO}" if results.ratios else ""
        table.append(_quantity(quantity, results, rows, ref_type))
    current = None
    if ratios := results.ratios:
        water = Quantity("R_tpw", "R", "Ω", (ratios.water,) * len(results.points))
        table.append(_quantity(water, results, rows, "itslab_water"))
        current = _real("Current at which W holds", f"{ratios.current:.9g}", "A", CURRENT_OF_RATIO)
    if results.unfit:
        valid = ("false" if results.points[row] in results.unfit else "true" for row in rows)
        flags = _node("validXMLList", " ".join(valid))
        table.append(_node("measurementMetaData", _statement(UNFIT_POINT, flags, tag="metaData")))
    gaps = [label for i, label in enumerate(results.points) if i not in rows]
    return _node(
        "result",
        _text("name", "Measuring results"),
        _text("description", f"Left out for lack of a value: {point_labels(gaps)}.")
        if gaps
        else None,
        _node(
            "data",
            table if rows and quantities else _text("text", "No point has a result."),
            current,
        ),
        refType="gp_measuringResult1",
    )


def _coefficients(equation: Equation) -> Element:
    numbers = (_real(c.name, coefficient_text(c.value), c.unit) for c in equation.coefficients)
    description = _text("description", equation.formula, equation.explanation)
    return _node("list", description, *numbers, refType="gp_table2")


def _curve(curve: Curve) -> Iterator[Element]:
    yield _node(
        "result",
        _text("name", "Coefficients"),
        _text("description", *curve.statements) if curve.statements else None,
        _node("data", *map(_coefficients, curve.equations)),
        refType="gp_coefficients",
    )
    t = [row.t for row in curve.table]
    columns = {
        "T": _reals(exact_texts([x.value for x in t]), "K", t),
        curve.symbol: _reals((row.reading.value_text() for row in curve.table), curve.unit),
        f"d{curve.symbol}/dT": _reals(
            (slope_text(x.slope) for x in curve.table), f"{curve.unit}/K"
        ),
    }
    table = (_node("quantity", _text("name", name), reals) for name, reals in columns.items())
    name = _text("name", "Table, calculated from the coefficients")
    about = _text("description", curve.on_table) if curve.on_table else None
    yield _node("result", name, about, _node("data", _node("list", *table)), refType="itslab_table")


def _measurement_result(certificate: Certificate, item: Item, identifier: str) -> Element:
    standards = (
        _text("name", DETAILS["traceability"]),
        _text("description", certificate.standards),
    )
    texts = (*item.statements, *item.conformity, *certificate.statements, *certificate.notes)
    remarks = [_statement(text, tag="metaData") for text in texts]
    hashes = (f"SHA-256 of {name}: {digest}" for name, digest in certificate.hashes)
    remarks += [_statement(text, tag="metaData", ref_type="itslab_hash") for text in hashes]
    return _node(
        "measurementResult",
        _text("name", item.name or certificate.title),
        _methods(certificate),
        _node("measuringEquipments", _node("measuringEquipment", *standards)),
        _node("influenceConditions", *_conditions(certificate, item)),
        _node("results", _results(item.results), *(_curve(item.curve) if item.curve else ())),
        _node("measurementMetaData", *remarks) if remarks else None,
        refId=identifier,
    )


def dcc_of(certificate: Certificate) -> bytes:
    items = {f"item{number}": item for number, item in enumerate(certificate.items, start=1)}
    results = (_measurement_result(certificate, item, key) for key, item in items.items())
    root = _node(
        "digitalCalibrationCertificate",
        _administrative_data(certificate, items),
        _node("measurementResults", *results),
        **{f"xmlns:{prefix}": address for prefix, address in NAMESPACES.items()},
        **{
            "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
            "xsi:schemaLocation": f"{NAMESPACES['dcc']} {NAMESPACES['dcc']}/v{_VERSION}/dcc.xsd",
        },
        schemaVersion=_VERSION,
    )
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"
