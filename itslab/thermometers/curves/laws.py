"""The named equations of industrial platinum thermometers and of thermistors."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ...array_types import Floats
from ...scales.rules import ICE_POINT
from ...uncertainty import Value, Values

LawName: TypeAlias = Literal["callendar-van-dusen", "steinhart-hart", "steinhart-hart-4"]

# A, B and C of an industrial platinum thermometer (IEC 60751), and its range in K.
NOMINAL_PLATINUM = (3.9083e-3, -5.775e-7, -4.183e-12)
PLATINUM_RANGE = (73.15, 1123.15)


class Law(NamedTuple):
    """How an equation is spoken of, and which way it runs."""

    title: str
    form: Literal["T(R)", "R(T)"]
    names: tuple[str, ...]
    powers: tuple[int, ...] = ()  # Of ln R, in a thermistor's equation.


LAWS: dict[str, Law] = {
    "callendar-van-dusen": Law("Callendar-Van Dusen equation", "R(T)", ("R0", "A", "B", "C")),
    "steinhart-hart": Law("Steinhart-Hart equation", "T(R)", ("A", "B", "C"), (0, 1, 3)),
    "steinhart-hart-4": Law(
        "Steinhart-Hart equation with four terms", "T(R)", ("a0", "a1", "a2", "a3"), (0, 1, 2, 3)
    ),
}


def platinum_terms(kelvin: float | Floats) -> list[Floats]:
    """What A, B and C multiply."""
    t = np.asarray(kelvin, dtype=float) - ICE_POINT
    return [t, t**2, (t - 100) * np.minimum(t, 0) ** 3]


def thermistor_terms(law: str, resistance: float | Floats) -> list[Floats]:
    """What each coefficient multiplies."""
    logarithm = np.log(np.asarray(resistance, dtype=float))
    return [logarithm**power for power in LAWS[law].powers]


def _sum(coefficients: Sequence[Value], terms: list[Floats]) -> Values:
    """There may be one term more than coefficients: C, where no point is below 0 °C."""
    total: Values = 0.0
    for coefficient, term in zip(coefficients, terms, strict=False):
        total = total + coefficient * term
    return total


def evaluate_law(law: str, coefficients: Sequence[Value], x: float | Floats) -> Values:
    """Platinum's resistance at a temperature, or a thermistor's temperature at a resistance."""
    if LAWS[law].powers:
        return 1 / _sum(coefficients, thermistor_terms(law, x))
    r0, *others = coefficients
    return r0 * (1 + _sum(others, platinum_terms(x)))


def formula_of(law: str, count: int) -> tuple[str, str]:
    """The equation with `count` coefficients, and what its symbols are."""
    _, _, names, powers = LAWS[law]
    if powers:
        logarithms = ["", " ln R", " (ln R)²", " (ln R)³"]
        terms = [name + logarithms[power] for name, power in zip(names, powers, strict=True)]
        return f"1/T = {' + '.join(terms)}", "T in K and R in Ω"
    if count < len(names):
        return "R = R0 (1 + A t + B t²)", "t in °C and R0 in Ω"
    return "R = R0 (1 + A t + B t² + C (t − 100) t³)", "t in °C, R0 in Ω, and C = 0 above 0 °C"
