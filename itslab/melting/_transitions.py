"""The three phase transitions: which corner of a drift in temperature is which.

Below A the heat capacity is greater, and below the Néel point the melting curve is flatter. At
both, the pressure therefore drifts more slowly on the cold side. At A-B, which is of first order,
it halts for as long as the latent heat lasts.
"""

from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np

from ..array_types import Floats
from ..errors import FeatureNotFoundError
from ..scales import MELTING_FEATURES
from ..series.statistics import smoothed, turning_points
from ..wording import feature_in_words
from ._corners import Corner, corners_of
from ._located import Pass
from .clues import Clues

_TURN_SIGMAS, _TURN_SHARE = 12, 0.25  # A sweep ends where it turns back by this noise and range.
_LEAST_SPEEDING, _MOST_SPEEDING = 1.2, 20  # Beyond the latter, a drift was more likely started.
_SPACING_TOLERANCE = 0.02  # Of the distance between two features: 40 Pa or more.
_FROM_EXPECTED = 1e3  # Pa. Twice the error of gain at which a normalization is flagged.
_SAME_FEATURE = 50.0  # Pa between passes. It is five times the worst published resolution.
_SAME_SHARE = 0.25  # The same as a share of the trace's range, for a signal in an unknown unit.
_SIGNIFICANT = 4  # Standard uncertainties.
_PRESSURES = {name: MELTING_FEATURES[name].pressure for name in ("A", "A-B", "Neel")}
_UNDERCOOLS = "A-B undercools, so only a warming trace gives its pressure."
_DOUBTFUL = "doubtful-feature"


def _looks_like(name: str, corner: Corner) -> bool:
    if name == "A-B":
        return corner.is_halt
    # The Néel transition is of first order, so it may halt as well.
    may_be = name == "Neel" or not corner.is_halt
    return may_be and _LEAST_SPEEDING < corner.speeding < _MOST_SPEEDING


def _scale_from_all_three(corners: list[Corner]) -> float | None:
    """Pascals per unit of the signal, if three corners are spaced as the three transitions are."""
    low, middle, high = _PRESSURES.values()
    for three in combinations(sorted(corners, key=lambda one: one.passage.value), 3):
        a, b, neel = (one.passage.value for one in three)
        if all(map(_looks_like, _PRESSURES, three)) and neel > a:
            scale = (high - low) / (neel - a)
            if abs(scale * (b - a) / (middle - low) - 1) < _SPACING_TOLERANCE:
                return scale
    return None


def _named_by_spacing(corners: list[Corner], scale: float | None) -> dict[int, str]:
    """The name of each corner that lies at the right distance from another transition."""
    scale = scale or _scale_from_all_three(corners)
    names: dict[int, str] = {}
    if scale is None:
        return names
    for (i, lower), (j, upper) in permutations(enumerate(corners), 2):
        distance = scale * (upper.passage.value - lower.passage.value)
        for low, high in combinations(_PRESSURES, 2):
            spaced = abs(distance / (_PRESSURES[high] - _PRESSURES[low]) - 1) < _SPACING_TOLERANCE
            if spaced and _looks_like(low, lower) and _looks_like(high, upper):
                names |= {i: low, j: high}
    return names


def _candidates(name: str, corners: list[Corner], clues: Clues) -> list[Corner]:
    """The corners of a sweep that may be this transition. Each kind of evidence narrows them."""
    names = _named_by_spacing(corners, clues.pascal_per_unit)
    if name in names.values():
        return [one for i, one in enumerate(corners) if names.get(i) == name]
    corners = [one for i, one in enumerate(corners) if i not in names]
    if clues.expected is not None and clues.pascal_per_unit:
        reach = _FROM_EXPECTED / clues.pascal_per_unit
        near = [one for one in corners if abs(one.passage.value - clues.expected) < reach]
        corners = near or corners
    kinks = [one for one in corners if not one.is_halt]
    return [one for one in corners if _looks_like(name, one)] or kinks


def _describe(corner: Corner, clues: Clues) -> str:
    passage = corner.passage
    if corner.is_halt:
        return f"a halt at {clues.show_time(passage.time)}"
    factor = corner.speeding if passage.direction == "warming" else 1 / corner.speeding
    return f"a change of rate by a factor of {factor:.2g} at {clues.show_time(passage.time)}"


def _listed(corners: list[Corner], clues: Clues) -> str:
    return "; ".join(_describe(one, clues) for one in corners)


def _with_doubts(name: str, corner: Corner, clues: Clues) -> Pass:
    if name == "A-B" and corner.passage.direction == "cooling":
        return replace(corner.passage, doubts={"A-B-on-cooling": _UNDERCOOLS})
    if _looks_like(name, corner):
        return corner.passage
    sign = "the pressure halts"
    if name != "A-B":
        sign = f"the drift is {_LEAST_SPEEDING} to {_MOST_SPEEDING} times faster on the warm side"
    message = (
        f"The trace has only {_describe(corner, clues)}, on {corner.passage.direction}. "
        f"At {feature_in_words(name)} {sign}. Was the heating changed there? Drift through it at "
        "a steady rate."
    )
    return replace(corner.passage, doubts={_DOUBTFUL: message})


def _passes_differ(corners: list[Corner], y: Floats, clues: Clues) -> bool:
    scale = clues.pascal_per_unit
    allowed = _SAME_FEATURE / scale if scale else _SAME_SHARE * np.ptp(y)
    noise = _SIGNIFICANT * max(one.passage.u for one in corners)
    return bool(np.ptp([one.passage.value for one in corners]) > allowed + noise)


def _best_sweeps(name: str, sweeps: list[list[Corner]]) -> list[list[Corner]]:
    """Those that show the transition as it should be, if any do."""
    if name == "A-B":
        sweeps = [one for one in sweeps if one[0].passage.direction == "warming"] or sweeps
    return [one for one in sweeps if _looks_like(name, one[0])] or sweeps


def transition_passes(name: str, time: Floats, y: Floats, sigma: float, clues: Clues) -> list[Pass]:
    smooth = smoothed(y)
    turns = turning_points(smooth, max(_TURN_SIGMAS * sigma, _TURN_SHARE * float(np.ptp(smooth))))
    corners = [corners_of(time[a : b + 1], y[a : b + 1]) for a, b in pairwise(turns)]
    sweeps = _best_sweeps(name, [c for one in corners if (c := _candidates(name, one, clues))])
    hint = f" {_UNDERCOOLS}" if name == "A-B" and y[-1] > y[0] else ""
    if not sweeps:
        sign = "halt or change of slope" if name == "A-B" else "sharp change of slope"
        reason = f"there is no {sign} beyond its noise"
        if hint:  # An undercooled transition is a jump, and neither a halt nor a kink.
            reason = "the pressure rises, so the cell was cooling"
        if others := [corner for sweep in corners for corner in sweep]:
            reason = f"it has only what belongs to others, {_listed(others, clues)}"
            hint = f" A brief corner may also be lost in a long trace. {clues.how_to_choose}{hint}"
        raise FeatureNotFoundError(
            f"The trace shows no {feature_in_words(name)} transition: {reason}. Drift "
            f"through it at a steady rate, with readings well to both sides.{hint}"
        )
    chosen = [corner for sweep in sweeps for corner in sweep]
    if len(chosen) > len(sweeps):
        raise FeatureNotFoundError(
            f"The trace has several corners that could be the {feature_in_words(name)} transition: "
            f"{_listed(chosen, clues)}. {clues.how_to_choose}{hint}"
        )
    passes = [_with_doubts(name, one, clues) for one in chosen]
    if _passes_differ(chosen, y, clues):
        message = (
            f"The passes through {feature_in_words(name)} are at different pressures: "
            f"{_listed(chosen, clues)}. "
            f"One may be a change of the heating. {clues.how_to_choose}"
        )
        passes = [replace(one, doubts={_DOUBTFUL: message} | one.doubts) for one in passes]
    return passes
