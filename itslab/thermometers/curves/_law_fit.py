"""Fitting the Callendar-Van Dusen and the Steinhart-Hart equation, and recognising their points."""

from dataclasses import replace

import numpy as np

from ...array_types import Floats
from ...errors import InputError
from ...scales.rules import ICE_POINT
from ...uncertainty.least_squares import scaled_solver
from ._piece_fit import PieceFit, Points, with_residuals
from .curve import Piece
from .laws import (
    LAWS,
    NOMINAL_PLATINUM,
    PLATINUM_RANGE,
    LawName,
    platinum_terms,
    thermistor_terms,
)

_PLATINUM: LawName = "callendar-van-dusen"
# In K. The nominal C term is worth 0.1 µK at the first, and 1 mK at the second.
_C_MATTERS, _C_SHOWS = ICE_POINT - 1, ICE_POINT - 20
_SPAN_FOR_C = 50  # K. Over less, C cannot be told from the other coefficients.
_NOMINAL_C = NOMINAL_PLATINUM[2]
_U_OF_HELD_C = abs(_NOMINAL_C) / np.sqrt(3)  # Anywhere from zero to twice the nominal value.
_SAME_SET_POINT = 0.02  # Of the span in T. Closer points are repeats.
_END_SLACK = 2  # K. A point that is set at an end of the range may lie just beyond it.
# itslab's own limits for recognising a thermometer: a resistance that changes as nominal
# platinum's does, within this share; or a thermistor's B value in K, above a temperature in K.
_LIKE_PLATINUM = 0.06
_THERMISTOR_B, _THERMISTOR_FROM = (1500, 7000), 170


def count_set_points(t: Floats) -> int:
    """How many different temperatures there are, with repeats counted once."""
    count, last = 0, -np.inf
    for one in np.sort(t):
        if one - last > _SAME_SET_POINT * np.ptp(t):
            count, last = count + 1, one
    return count


def law_suited_to(t: Floats, resistance: Floats) -> LawName | None:
    """The equation for these points, if they are those of platinum or of a thermistor."""
    if t.min() <= 0 or resistance.min() <= 0:
        return None
    if PLATINUM_RANGE[0] - _END_SLACK < t.min() and t.max() < PLATINUM_RANGE[1] + _END_SLACK:
        r0 = resistance / (1 + np.dot(NOMINAL_PLATINUM, platinum_terms(t)))
        change = np.ptp(resistance) / resistance.max()
        if np.ptp(r0) / r0.mean() < _LIKE_PLATINUM * change:
            return _PLATINUM
    b_value = np.polyfit(1 / t, np.log(resistance), 1)[0]
    is_thermistor = t.min() > _THERMISTOR_FROM and _THERMISTOR_B[0] < b_value < _THERMISTOR_B[1]
    return "steinhart-hart" if is_thermistor else None


def _solve(design: Floats, y: Floats, sigma: Floats) -> Floats:
    solution: Floats = scaled_solver(design / sigma[:, None], "the coefficients") @ (y / sigma)
    return solution


def _fit_platinum(points: Points) -> PieceFit:
    t, resistance, sigma, _ = points
    has_room = np.ptp(t) >= _SPAN_FOR_C and count_set_points(t) >= len(LAWS[_PLATINUM].names)
    fits_c = has_room and t[0] < _C_SHOWS
    held_c = _NOMINAL_C if t[0] < _C_MATTERS and not fits_c else 0.0
    *terms, c_term = platinum_terms(t)
    terms += [c_term] if fits_c else []
    # The equation is linear in R0, R0 A, R0 B and R0 C.
    r0, *products = _solve(np.column_stack([1 + held_c * c_term, *terms]), resistance, sigma)
    if r0 <= 0 or products[0] <= 0:
        raise InputError(
            "These points are not those of a platinum thermometer, whose resistance rises with "
            "temperature. Check the columns and their units, or choose another model."
        )
    fitted = (float(r0), *(float(x / r0) for x in products))
    limits = float(t[0]), float(t[-1])
    piece = Piece((*fitted, held_c) if held_c else fitted, limits, law=_PLATINUM)
    design = np.column_stack([piece.estimate(t) / r0, *(r0 * term for term in terms)])
    fit = with_residuals(piece, points, design)
    if not held_c:
        return fit
    return replace(fit, held=_U_OF_HELD_C * np.append(-fit.solver @ (r0 * c_term), 1))


def _fit_thermistor(law: str, points: Points) -> PieceFit:
    resistance, t, sigma, _ = points
    if resistance[0] <= 0:
        raise InputError(f"The {LAWS[law].title} needs resistances above zero.")
    design = np.column_stack(thermistor_terms(law, resistance))
    coefficients = _solve(design, 1 / t, sigma / t**2)
    limits = float(resistance[0]), float(resistance[-1])
    piece = Piece(tuple(coefficients.tolist()), limits, log_x=True, law=law)
    return with_residuals(piece, points, -design * t[:, None] ** 2)


def fit_law(law: str, points: Points) -> PieceFit:
    """By weighted least squares; exactly if there are as many points as coefficients."""
    t = points.x if law == _PLATINUM else points.y
    needed = 3 if law == _PLATINUM else len(LAWS[law].names)
    if t.min() <= 0:
        raise InputError("The temperatures must be in kelvin, and above zero.")
    if (count := count_set_points(t)) < needed:
        raise InputError(
            f"The {LAWS[law].title} needs {needed} different temperatures, but the points have "
            f"{count}. Those within {_SAME_SET_POINT:.0%} of the span count as one."
        )
    return _fit_platinum(points) if law == _PLATINUM else _fit_thermistor(law, points)


def notes_on_law(fit: PieceFit) -> list[str]:
    """What the residuals of such a fit cannot show."""
    if fit.held is None:
        return []
    return [
        "C is held at the nominal value of IEC 60751, and taken to lie between zero and twice "
        "that. Fitting it takes four temperatures over 50 K or more, with one below −20 °C."
    ]


def doubts_on_law(law: str, t: Floats, resistance: Floats) -> list[str]:
    """An exact fit meets any points, so it is checked that they are of the right kind."""
    suited = law_suited_to(t, resistance)
    if law == _PLATINUM and suited != _PLATINUM:
        return [
            "These points are not those of a platinum thermometer between −200 °C and 850 °C, so "
            "the Callendar-Van Dusen equation may be far off between them. Check their units."
        ]
    if law != _PLATINUM and suited != "steinhart-hart":
        return [
            "These points are not those of a usual thermistor, so the Steinhart-Hart equation may "
            "be far off between them. Check their units, or choose another model."
        ]
    return []
