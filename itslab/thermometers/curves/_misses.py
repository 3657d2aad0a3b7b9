"""The points that a curve misses by more than noise, and the uncertainty that this adds."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...array_types import Floats, Mask
from ...units import format_small
from ...wording import counted, first_few, plural

# Shares of T. A miss is gross above the first unless all points scatter so, and above the second
# even then. Stated uncertainties can excuse either.
_GROSS, _HOPELESS = 0.05, 0.15
_NEGLIGIBLE = 1e-4  # Of T. Points without uncertainties may be exact, and no series is.
_SIGMAS = 5  # Of the noise, or of a stated uncertainty.
_IN_A_ROW = 3  # Fewer points that are far off may be an outlier, and the neighbour that it pulls.
_FEWEST_FOR_SCATTER = 8  # Fewer points cannot tell scatter from a curve of the wrong shape.
_NEIGHBOURS = 7  # On each side of a point, from which the noise there is found.
# The median size of a second difference of normal noise, in standard deviations: 0.6745 √6.
_SECOND_DIFFERENCE = 1.652
_NAMED = 12  # Points in a warning.


def _noise(scaled: Floats) -> tuple[float, Floats]:
    """The scatter of all points, and at each. Second differences leave out a smooth miss.

    A few neighbours can be quiet by chance, so the second is never less than the first.
    """
    bends = np.abs(np.diff(scaled, 2)) / _SECOND_DIFFERENCE
    windows = sliding_window_view(np.pad(bends, _NEIGHBOURS + 1, "reflect"), 2 * _NEIGHBOURS + 1)
    overall = float(np.median(bends))
    return overall, np.maximum(np.median(windows, axis=1), overall)


def _in_a_row(far: Mask) -> Mask:
    """Those of these points that are part of a long enough row."""
    starts = sliding_window_view(far, _IN_A_ROW).all(axis=1)
    return np.convolve(starts, np.ones(_IN_A_ROW)) > 0


def find_misses(t: Floats, residuals: Floats, weighting: Floats, u: Floats) -> Mask:
    """Of points in the order of the curve: each that is grossly off, and rows that are far off.

    All are in K. `weighting` is in proportion to the errors that the fit assumed, and `u` holds
    the stated uncertainties, or zeros.
    """
    scale = t if t.min() > 0 else np.full(len(t), np.ptp(t))
    overall, local = _noise(residuals / weighting)
    goes_by_scatter = len(t) >= _FEWEST_FOR_SCATTER and not u.any()
    scatter = _SIGMAS * weighting * overall if goes_by_scatter else 0.0
    gross = np.maximum(np.clip(scatter, _GROSS * scale, _HOPELESS * scale), _SIGMAS * u)
    far = np.maximum(_SIGMAS * weighting * local, _SIGMAS * u if u.any() else _NEGLIGIBLE * scale)
    in_rows = _in_a_row(residuals > far) | _in_a_row(residuals < -far)
    missed: Mask = (np.abs(residuals) > gross) | in_rows
    return missed


def uncertainty_of_misses(
    reading: Floats, residuals: Floats, missed: Mask
) -> tuple[tuple[float, float], ...]:
    """Pairs of a reading and a standard uncertainty in K, which is the whole miss.

    The data do not show where between two points a miss ends, so it holds up to the neighbours.
    """
    if not missed.any():
        return ()
    order = np.argsort(reading, kind="stable")
    sizes = np.where(missed, np.abs(residuals), 0.0)[order]
    widened = sliding_window_view(np.pad(sizes, 1), 3).max(axis=1)
    # Of several points with one reading, the largest counts.
    readings, starts = np.unique(reading[order], return_index=True)
    return tuple(zip(readings.tolist(), np.maximum.reduceat(widened, starts).tolist(), strict=True))


def doubt_on_misses(t: Floats, residuals: Floats) -> str:
    """The warning for these missed points, with the worst first."""
    worst_first = np.argsort(-np.abs(residuals))
    where = first_few([f"{x:.6g} K" for x in t[worst_first]], _NAMED)
    largest = format_small(float(np.abs(residuals).max()), "K")
    return (
        f"The curve misses {counted(len(t), 'point')} by up to {largest}: "
        f"{plural(len(t), 'that', 'those')} at {where}. Its uncertainty "
        "there was enlarged to match. Exclude the points that are wrong, or change the order or "
        "the splits."
    )
