"""Gathering what the certificate of a reviewed run says."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from ...errors import InputError, suggest
from ...runs import Result, Review
from ...runs.calibrations.options import option_name
from ...runs.flags import NOT_FOR_CURVES
from ...runs.points.thermometers import UNNAMED
from ...runs.record.entries import TIME_FORMAT
from ...runs.results.columns import split_column
from ...runs.results.of_thermometers import of_thermometers
from ...runs.results.sources import column_lines
from ...runs.review.particulars import Particulars, dates_in
from ...runs.review.signing import NOT_A_SIGNATURE, Signing
from ...thermometers import CurveFit
from ...thermometers.extrapolation import SELF_HEATING
from ...version import __version__
from ...wording import point_labels
from ..figures.calibration import calibration_figure
from ..html import finding_name, finding_text, flag_lines, overview_figures
from ..names import name_of
from .budgets import Budgets, budget_annexes, columns_of
from .content import Annex, Approval, Certificate, Item, Picture, Quantity, Results
from .curves import curve_content, reading_symbol
from .rounding import PROBABILITY, Expanded

DPI = 200
_TEMPERATURE = "T_K"


def _without(budgets: Budgets, columns: set[str]) -> Budgets:
    return {p: {c: b for c, b in at.items() if c not in columns} for p, at in budgets.items()}


def _quantity(result: Result, budgets: Budgets, column: str) -> Quantity:
    symbol, unit = split_column(column)
    if column in result.thermometers.values():
        symbol = reading_symbol(unit)
    found = (at_point.get(column) for at_point in budgets.values())
    values = (
        Expanded.of(b.value, b.u, b.dof) if b and np.isfinite(b.value) else None for b in found
    )
    return Quantity(name_of(column), symbol, unit, tuple(values))


def results_of(result: Result, budgets: Budgets) -> Results:
    quantities = {column: _quantity(result, budgets, column) for column in columns_of(budgets)}
    reference = quantities.pop(_TEMPERATURE, None)
    unfit = set(result.flags.loc[result.flags["flag"].isin(list(NOT_FOR_CURVES)), "point"])
    labels = tuple(budgets)
    return Results(labels, reference, tuple(quantities.values()), frozenset(unfit & set(labels)))


def self_heating_statement(result: Result, column: str) -> str:
    """Whether the readings are those at zero current or at the measuring current."""
    rows = result.corrections
    rows = rows[(rows["name"] == SELF_HEATING) & (rows["quantity"] == column)]
    corrected = set(rows.loc[rows["value"].fillna(0) != 0, "point"])
    measured = result.points.dropna(subset=[column])["point"]
    if not corrected:
        return "The readings are not corrected for self-heating."
    if corrected.issuperset(measured):
        return "The readings are corrected for self-heating, to zero current."
    others = [label for label in measured if label not in corrected]
    return f"The readings are corrected to zero current, except at {point_labels(others)}."


def item_of(
    particulars: Particulars, name: str, results: Results, statements: tuple[str, ...]
) -> Item:
    """Without a `name`, it is a run that has no thermometer."""
    return Item(
        name=name,
        description=particulars.get("item", name),
        manufacturer=particulars.get("manufacturer", name),
        serial=particulars.get("serial", name),
        condition=particulars.get("condition", name),
        current=particulars.get("current", name) or ("" if name else None),
        results=results,
        statements=statements,
    )


def _item(result: Result, particulars: Particulars, budgets: Budgets, name: str) -> Item:
    others = {column for other, column in result.thermometers.items() if other != name}
    statements = (self_heating_statement(result, result.thermometers[name]),) if name else ()
    item = item_of(particulars, name, results_of(result, _without(budgets, others)), statements)
    return replace(item, name="") if name == UNNAMED and not others else item


def _said_of_review(result: Result) -> tuple[str, ...]:
    """The first page and the statements have these, so they are not repeated."""
    return (result.review.summary, *result.review.doubts) if result.review else ()


def _with_curve(item: Item, fit: CurveFit, result: Result, has_pictures: bool) -> Item:
    curve = curve_content(fit, _said_of_review(result))
    if has_pictures:
        figure = calibration_figure(fit, probability=PROBABILITY)
        picture = Picture("Curve and residuals", figure.png(DPI))
        curve = replace(curve, pictures=(picture,))
    return replace(item, curve=curve)


def findings_annexes(result: Result, of: str = "") -> Iterator[Annex]:
    if len(result.findings):
        rows = ((finding_name(x), finding_text(x), x.remark) for x in result.findings.itertuples())
        yield Annex(f"Findings{of}", ("Quantity", "Value", "Remark"), tuple(rows), (0, 2))


def reservations(result: Result) -> Iterator[str]:
    """What U lacks, and the flags."""
    if lacking := result.not_evaluated:
        yield f"Not evaluated, and so not in U: {'; '.join(lacking)}."
    yield from (f"Flag {line}" for line in flag_lines(result))


def _notes(result: Result) -> tuple[str, ...]:
    said = _said_of_review(result)
    return tuple(note for note in (*result.notes, *column_lines(result)) if note not in said)


def why_draft(review: Signing) -> str:
    """What is still to do to the particulars. Empty if nothing is, or if it is issued."""
    if review._why_no_certificate:
        return review._why_no_certificate
    if review.is_issued:
        return ""
    if blanks := review.particulars.blanks:
        return f"The certificate cannot be approved while these are blank: {'; '.join(blanks)}."
    if review.state == "approved":
        return "Only the results were approved. Approve again to issue the certificate."
    return ""


def _approval(review: Signing) -> Approval | None:
    if not (review.decision and review.is_issued):
        return None
    day = datetime.strptime(review.decision["time"], TIME_FORMAT).date()
    return Approval(review.decision["name"], day)


def chosen_thermometers(review: Signing, thermometer: str | None) -> tuple[list[str], str]:
    """Those to certify, and the certificate's number. That of one of several has its position."""
    names, number = list(review.particulars.thermometers), review.particulars.get("number")
    if thermometer is None:
        return names, number
    if thermometer not in names:
        raise InputError(f"There is no thermometer {thermometer!r}. {suggest(thermometer, names)}")
    if number and len(names) > 1:
        number += f"-{names.index(thermometer) + 1}"
    return [thermometer], number


def issued_by(review: Signing, number: str, names: list[str]) -> Certificate:
    """A certificate with the particulars and the decision, and as yet without results."""
    particulars = review.particulars
    dates, first = particulars.get("dates"), next(iter(names), "")
    if len(names) > 1 and not particulars.has_one_customer:
        raise InputError(
            "The thermometers have different customers, so each needs a certificate of its own. "
            f"Give {option_name('thermometer')}, one of {', '.join(map(repr, names))}."
        )
    return Certificate(
        number=number,
        laboratory=particulars.laboratory,
        customer=particulars.get("customer", first),
        customer_address=particulars.get("customer_address", first),
        method=particulars.get("method"),
        standards=particulars.get("traceability"),
        place=particulars.get("place"),
        dates=dates_in(dates) if dates else None,
        ambient_temperature=particulars.get("ambient_temperature"),
        humidity=particulars.get("humidity"),
        remarks=particulars.get("remarks"),
        approval=_approval(review),
        review="\n".join(filter(None, (review.describe(), why_draft(review), NOT_A_SIGNATURE))),
        is_rejected=bool(review.decision and review.decision["kind"] == "rejected"),
        printed=datetime.now(UTC).date(),
        software_version=__version__,
    )


def certificate_of(review: Review, thermometer: str | None, has_pictures: bool) -> Certificate:
    """With a `thermometer` it is of that one alone."""
    review.check_current()
    if review._why_no_certificate:
        raise InputError(review._why_no_certificate)
    result, particulars = review.result, review.particulars
    names, number = chosen_thermometers(review, thermometer)
    result = of_thermometers(result, [result.thermometers[name] for name in names])
    budgets = {point: result.budgets(point) for point in result.points["point"]}
    items = {name: _item(result, particulars, budgets, name) for name in names or [""]}
    statements = [*reservations(result), *(result.review.doubts if result.review else ())]
    try:
        for name in (name for name in names if name in review.fits):
            items[name] = _with_curve(items[name], review.fits[name], result, has_pictures)
    except InputError as error:
        statements.append(f"No calibration curve could be fitted. {error}")
    figures = overview_figures(result) if has_pictures else []
    return replace(
        issued_by(review, number, names),
        items=tuple(items.values()),
        title=result.title,
        scale=result.scale,
        is_simulated=result.simulated,
        statements=tuple(statements),
        notes=_notes(result),
        annexes=(*findings_annexes(result), *budget_annexes(budgets)),
        pictures=tuple(Picture(title, figure.png(DPI)) for title, figure in figures),
        hashes=(*result.inputs.items(), ("The review as a whole", review.fingerprint)),
    )
