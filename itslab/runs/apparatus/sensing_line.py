"""The [[line]] tables of a run file."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Protocol

from pydantic import PlainValidator

from ...errors import InputError
from ...pressure import LineSection, SensingLine
from ...pressure.line import HEAD, THERMOMOLECULAR, AtPoint
from ...pressure.thermomolecular import VALID_UP_TO
from ...uncertainty import Value
from ..context import Context
from ..flags import Flag
from ..points.point import Point
from ..runfile.schema import Section
from ..runfile.stated import Height, Stated, quantity, read_stated

_TEMPERATURES = "Temperatures along the line"


def section_ends(given: object) -> tuple[Stated | None, ...]:
    """The temperatures of a section's two ends; None stands for the bulb's."""
    ends = given if isinstance(given, list) else [given, given]
    if len(ends) != 2:
        raise InputError('give the gauge end and the bulb end, as in ["295 K", "77 K"].')
    stated = tuple(None if end == "bulb" else read_stated(end, "temperature") for end in ends)
    if any(end is not None and not 0 < end.value <= 500 for end in stated):
        raise InputError("a line's temperatures must lie between 0 K and 500 K.")
    if stated[0] is None and stated[1] is not None:
        raise InputError(
            '"bulb" stands at the gauge end. List the sections from the gauge to the bulb, and in '
            'each the gauge end first, as in ["4.2 K", "bulb"].'
        )
    return stated


class Tube(Section):
    drop: Height
    inner_diameter: Annotated[Stated, quantity("length", between=(1e-5, 0.5))]
    temperature: Annotated[tuple[Stated | None, ...], PlainValidator(section_ends)]


class Descending(Protocol):
    """A section of a sensing line or of a capillary."""

    @property
    def drop(self) -> Stated: ...

    @property
    def temperature(self) -> tuple[Stated | None, ...]: ...


def _kelvin(end: Stated | None) -> float:
    """The bulb counts as colder than any stated temperature."""
    return end.value if end else 0.0


def line_doubt(sections: Sequence[Descending]) -> str:
    """What suggests that a line was written upside down, if anything does."""
    if not sections:
        return ""
    ends = [[_kelvin(end) for end in section.temperature] for section in sections]
    doubts = []
    if ends[-1][1] > ends[0][0]:
        doubts.append("The line ends warmer than it starts. List its sections from the gauge down.")
    elif any(a[0] == b[1] != a[1] != b[0] for a, b in pairwise(ends)):
        doubts.append("The sections' temperatures meet only if reversed. Give the gauge end first.")
    if (drop := sum(section.drop.value for section in sections)) < 0:
        doubts.append(
            f"The line rises by {-drop:.3g} m in all, which puts the cold end above the gauge. A "
            "drop is positive where the line goes down."
        )
    return " ".join(doubts)


def sensing_line(
    context: Context, tubes: list[Tube], substance: str, gravity: Stated, factor: Stated | None
) -> SensingLine:
    sections: list[LineSection] = []
    inputs: dict[tuple[int, int], Value | Literal["bulb"]] = {}
    for i, tube in enumerate(tubes):
        number = i + 1
        before = tubes[i - 1].temperature[1] if i else tube.temperature[0]
        if _kelvin(before) != _kelvin(tube.temperature[0]):
            context.notes.append(
                f"Section {number} of the line starts at another temperature than the one before "
                "ends. The step was placed in the narrower of the two tubes."
            )
        for side, end in enumerate(("start", "end")):
            stated = tube.temperature[side]
            section, its_side = previous = (i, 0) if side else (i - 1, 1)
            # The same figure twice running is one temperature, with one error.
            if previous in inputs and stated == tubes[section].temperature[its_side]:
                inputs[i, side] = inputs[previous]
            else:
                name = f"Temperature at the {end} of section {number}"
                inputs[i, side] = context.input(stated, name, _TEMPERATURES) if stated else "bulb"
        sections.append(
            LineSection(
                context.input(tube.drop, f"Drop of section {number}", HEAD),
                context.input(
                    tube.inner_diameter, f"Bore of section {number}", "Bores of the line"
                ),
                (inputs[i, 0], inputs[i, 1]),
            )
        )
    return SensingLine(
        sections,
        substance,
        context.gravity(gravity),
        context.input(factor, "Thermomolecular formula", THERMOMOLECULAR) if factor else None,
    )


def flag_line(point: Point, line: AtPoint) -> None:
    """Flag the sections whose corrections are in doubt at this point."""
    if line.cold_spots:
        point.flag(
            Flag.COLD_SPOT,
            "The line is colder than the bulb in section "
            f"{', '.join(map(str, line.cold_spots))}. "
            "Vapour can condense there, and the gauge then reads too low.",
        )
    if line.beyond_validity:
        point.flag(
            Flag.THERMOMOLECULAR_VALIDITY,
            f"In section {', '.join(map(str, line.beyond_validity))} the thermomolecular "
            f"difference exceeds {100 * VALID_UP_TO:g} % of the pressure, where its "
            "formula fails. Use a wider tube.",
        )
