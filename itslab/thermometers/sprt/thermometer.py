"""A calibrated standard platinum resistance thermometer."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from ...array_types import Floats
from ...display.methods import Reported, displayed
from ...errors import InputError, ValidityWarning
from ...scales import FIXED_POINTS, platinum
from ...scales.platinum import WATER
from ...scales.rules import Domain, Numbers, OutOfRange, Real, ScaleFunction, keep_nans, piecewise
from ...uncertainty import Uncertain, Value, Values, value_of
from ...uncertainty.stored import load_correlated, store_correlated
from ...wording import counted
from ..reviews import Reviews
from ._deviation import Deviation
from ._measuring import measured_points
from ._purity import LARGEST_COEFFICIENT, POINT_MARGIN, PURITY, check_points
from ._purity import Criterion as Criterion
from .describing import description, open_non_uniqueness, remarks
from .displays import sprt_display
from .evidence import Evidence, MeasuredPoint, point_doubts, range_doubts
from .fitting import are_checks, belongs, fit_deviation, refuse_fold
from .ipts68 import points_from_ipts68
from .subranges import SUBRANGES, SubrangeChoice, subranges_of
from .typical_non_uniqueness import type1_uncertainty, type3_uncertainty

if TYPE_CHECKING:
    import pandas as pd

_MARGIN = 1e-4  # K. Certificates round their resistances.
_SLOPE_STEP = 1e-4  # K, for dR/dT by a central difference.
_CURRENT_TOLERANCE = 0.01  # Relative.
_MOST_ROWS = 1e6  # Of a table.
# Extrapolation may go 10 % beyond the range, but only 0.5 K below 50 K, where ln W runs away.
_REACH, _COLD_REACH, _COLD = 0.1, 0.5, 50
_LARGEST_CURRENT = 0.1  # A. More is a slip of the unit.


@displayed(sprt_display)
@dataclass(frozen=True)
class Sprt(Reported):
    """A calibrated standard platinum resistance thermometer (SPRT).

    Make one with `calibrate`, `from_certificate` or `from_ipts68`. Its resistance ratio is the
    reference function plus a deviation function, which `Subrange.terms` lists::

        W = R(T90) / R(273.16 K) = Wr(T90) + ΔW(W)

    Parameters
    ----------
    r_tpw : float or Uncertain
        Resistance at the triple point of water [Ω].
    deviations : tuple of Deviation
        The deviation function of each sub-range, the colder one first.
    points : tuple of pairs, optional
        The calibration points (T90 [K], R [Ω]), if they are known.
    current : float, default 0.0
        Measuring current at which the resistances apply [A]; zero if they are extrapolated to zero
        power.
    simulated : bool, default False
        Whether it was made from simulated data.
    notes : tuple of str, optional
        From `itslab.calibrate_sprt`: the columns that were used, and remarks on files and reviews.
    evidence : Evidence, optional
        What it rests on. `residuals`, `waters`, `not_evaluated` and `doubts` give its parts.
    serial : str, optional
        Serial number of the thermometer.
    date : str, optional
        Date of the calibration, in ISO 8601.
    _reviews : Reviews, optional
        The reviews of the runs that it was made from.

    References
    ----------
    .. [1] H. Preston-Thomas, Metrologia 27, 3 and 107 (1990): the text of the ITS-90, section 3.3.

    Examples
    --------
    >>> sprt = Sprt.calibrate(5, 25.544261, [(234.3156, 21.563901), (302.9146, 28.561074)])
    >>> round(sprt.t90_from_resistance(27.0), 4)
    287.4838
    """

    r_tpw: Value
    deviations: tuple[Deviation, ...] = field(repr=False)
    points: tuple[tuple[float, float], ...] = ()
    current: float = 0.0
    simulated: bool = False
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    evidence: Evidence = field(default=Evidence(), repr=False, compare=False)
    serial: str = ""
    date: str = ""
    _reviews: Reviews = field(default=Reviews(), repr=False, compare=False)

    @classmethod
    def calibrate(
        cls,
        subrange: SubrangeChoice,
        r_tpw: Value,
        points: Iterable[tuple[Value, Value]],
        *,
        current: float = 0.0,
        fit_all: bool = False,
        labels: Sequence[str] | None = None,
    ) -> "Sprt":
        """Calibrate a thermometer from its resistances at the fixed points.

        The points may lie near the fixed points instead of on them. Repeats of one are averaged,
        and their scatter joins its uncertainty. Other points, such as indium in sub-range 8, are
        checks: see `residuals`. Any temperature or resistance may be `Uncertain`.

        Parameters
        ----------
        subrange : int, str or pair of int
            A sub-range, 1 to 11. Or one below and one above the water point, such as (4, 8).
        r_tpw : float or Uncertain
            Resistance at the triple point of water [Ω].
        points : iterable of pairs
            Pairs (T90 [K], R [Ω]). If each point has its own measurement at the water point, give
            its W times `r_tpw` as R.
        current : float, default 0.0
            Measuring current at which the resistances apply [A]; zero for zero power.
        fit_all : bool, default False
            Whether to fit the other points too, by least squares. That is always done if one of
            the sub-range's own points is missing.
        labels : sequence of str, optional
            A name for each point.

        Returns
        -------
        sprt : Sprt
            The calibrated thermometer.

        Raises
        ------
        InputError
            If there are too few points, or one is outside the sub-range or far from the curve of
            platinum, or if no rising curve passes through them.

        Warns
        -----
        ValidityWarning
            If the platinum is not pure enough, as that of an industrial thermometer is not; if no
            point lies near a required fixed point; or if a point lies far from the curve.
        """
        subranges, pairs = subranges_of(subrange), [(t, r) for t, r in points]
        plain = tuple((float(value_of(t)), float(value_of(r))) for t, r in pairs)
        if not (np.isfinite(plain).all() and 0 < value_of(r_tpw) < np.inf):
            raise InputError(
                "Each point needs a temperature in K and a resistance, and r_tpw must be positive."
            )
        if labels is not None and len(labels) != len(pairs):
            raise InputError(
                f"Give one label for each point, not {counted(len(labels), 'label')} for "
                f"{counted(len(pairs), 'point')}."
            )
        check_points(plain, value_of(r_tpw), subranges)
        ratios, names = [(t, r / r_tpw) for t, r in pairs], labels or [""] * len(pairs)
        deviations, sides = [], []
        for own in subranges:
            rows = [i for i, (t, _) in enumerate(plain) if belongs(t, own, len(subranges) > 1)]
            checks = [x and not fit_all for x in are_checks(own, [plain[i][0] for i in rows])]
            fitted = [ratios[i] for i, is_check in zip(rows, checks, strict=True) if not is_check]
            deviations.append(fit_deviation(own, fitted))
            refuse_fold(deviations[-1], [(value_of(t), value_of(w)) for t, w in fitted])
            sides.append((rows, checks))
        sprt = cls(r_tpw, tuple(deviations), plain, current)
        measured: dict[int, MeasuredPoint] = {}
        for deviation, (rows, checks) in zip(deviations, sides, strict=True):
            given = [ratios[i] for i in rows], [names[i] for i in rows]
            found = measured_points(deviation, *given, checks, sprt.acceptable)
            measured.update(zip(rows, found, strict=True))
        evidence = Evidence(tuple(measured[i] for i in sorted(measured)))
        return replace(sprt, evidence=evidence)._checked()

    @classmethod
    def from_certificate(cls, r_tpw: Value, *, current: float, **coefficients: Value) -> "Sprt":
        """Make a thermometer from the coefficients on its certificate.

        Parameters
        ----------
        r_tpw : float or Uncertain
            Resistance at the triple point of water [Ω].
        current : float
            Measuring current for which the coefficients are stated [A]; zero for zero power.
        **coefficients
            The coefficients by their usual names [1], such as a4, b4, a8 and b8, or a6, b6, c6 and
            d. The names say which sub-ranges are meant.

        Returns
        -------
        sprt : Sprt
            The calibrated thermometer.

        Raises
        ------
        InputError
            If a coefficient is missing, unknown or implausibly large.

        Warns
        -----
        ValidityWarning
            If the platinum is not pure enough.
        """
        numbers = [name[1:] for name in coefficients if re.fullmatch(r"a\d+", name)]
        if not numbers:
            raise InputError("Name the coefficients with their sub-range, as in a4=..., b4=....")
        subranges = subranges_of(numbers)
        names = [[s.certificate_name(c) for c in s.coefficients] for s in subranges]
        if set(coefficients) != (wanted := {name for group in names for name in group}):
            raise InputError(
                f"These sub-ranges take exactly {', '.join(sorted(wanted))}; got "
                f"{', '.join(coefficients)}."
            )
        if not (
            value_of(r_tpw) > 0
            and all(abs(value_of(c)) < LARGEST_COEFFICIENT for c in coefficients.values())
        ):
            raise InputError(
                "r_tpw must be positive, and the coefficients small: check their exponents."
            )
        deviations = (
            Deviation(s, tuple(coefficients[n] for n in group)).with_aluminium()
            for s, group in zip(subranges, names, strict=True)
        )
        return cls(r_tpw, tuple(deviations), (), current)._checked()

    @classmethod
    def from_ipts68(
        cls,
        subrange: SubrangeChoice,
        r0: float,
        *,
        a: float | None = None,
        b: float | None = None,
        ratios: Mapping[str, float] | None = None,
        current: float = 0.0,
    ) -> "Sprt":
        """Convert a calibration on the IPTS-68 to the ITS-90.

        The old calibration gives the resistances at the ITS-90's fixed points, and `calibrate` does
        the rest. Above 0 °C they come from R/`r0` = 1 + a t′ + b t′², where t′ is Callendar's
        temperature. Below 0 °C they must be given in `ratios`, because the IPTS-68's deviation
        functions could not be confirmed.

        Parameters
        ----------
        subrange : int, str or pair of int
            The ITS-90's sub-range, as for `calibrate`. Sub-range 6 is not possible.
        r0 : float
            Resistance at 0 °C [Ω].
        a : float, optional
            The old coefficient a [1/°C].
        b : float, optional
            The old coefficient b [1/°C²].
        ratios : dict, optional
            R/`r0` by the name of the fixed point [1]. Read them from the old certificate's table,
            at the temperatures in `IPTS68_TEMPERATURES`.
        current : float, default 0.0
            Measuring current of the old calibration [A]; zero for zero power.

        Returns
        -------
        sprt : Sprt
            The thermometer on the ITS-90.

        Raises
        ------
        InputError
            If the resistance at a required fixed point cannot be found from the arguments.

        Warns
        -----
        ValidityWarning
            If the aluminium point is needed, which lay beyond the IPTS-68's platinum range.

        References
        ----------
        .. [1] BIPM, Guide to the Realization of the ITS-90, part 1 (2018), section 3.1.
        """
        names = [name for s in subranges_of(subrange) for name in s.fixed_points]
        return cls.calibrate(
            subrange, *points_from_ipts68(names, r0, a, b, ratios or {}), current=current
        )

    def _checked(self) -> "Sprt":
        if not 0 <= self.current < _LARGEST_CURRENT:
            raise InputError(f"The current is in A, such as 1e-3; got {self.current}.")
        doubts = point_doubts(self.evidence.points, self.acceptable)
        doubts += range_doubts(self.evidence.points, *self.range)
        if not self.acceptable:
            failed = "; ".join(
                f"{c.text}, but it is {c.w:.6f}" for c in self.acceptance if not c.met
            )
            doubts.insert(0, f"This thermometer does not qualify for the ITS-90: {failed}.")
        if (fold := self.deviations[0].fold) > self.deviations[0].subrange.low - _COLD_REACH:
            doubts.append(
                f"The deviation function folds back at {fold:.3f} K, and gives no temperature "
                "below that. Near it, a small error in R is a large one in T. Check the points "
                "at 17 K and 20.3 K."
            )
        for doubt in doubts:
            warnings.warn(doubt, ValidityWarning, stacklevel=3)
        return replace(self, evidence=replace(self.evidence, doubts=tuple(doubts)))

    @property
    def subranges(self) -> tuple[int, ...]:
        """The numbers of its one or two sub-ranges."""
        return tuple(deviation.subrange.number for deviation in self.deviations)

    @property
    def coefficients(self) -> dict[str, float]:
        """The coefficients of the deviation functions, by their certificate names [1]."""
        return {
            d.subrange.certificate_name(name): float(value_of(c))
            for d in self.deviations
            for name, c in zip(d.subrange.coefficients, d.coefficients, strict=True)
        }

    @property
    def range(self) -> tuple[float, float]:
        """The lowest and highest T90 [K], widened to any calibration point just outside."""
        low, high = self.deviations[0].subrange.low, self.deviations[-1].subrange.high
        near = [t for t, _ in self.points if low - POINT_MARGIN <= t]
        return max(min([low, *near]), self.deviations[0].fold), max([high, *near])

    @property
    def unit(self) -> str:
        """The unit of the reading: "Ω"."""
        return "Ω"

    @property
    def scale(self) -> str:
        """The scale of the temperatures: "ITS-90"."""
        return "ITS-90"

    def _criteria(self) -> dict[str, Criterion]:
        """The conditions on purity that this range can test, by fixed point."""
        low, high = self.range
        criteria = {}
        for name, relation, limit in PURITY:
            t = FIXED_POINTS[name].t90
            if low <= t <= high:
                w = float(self._resistance(t) / value_of(self.r_tpw))
                met = w >= limit if relation == "≥" else w <= limit
                criteria[name] = Criterion(f"W({name}) {relation} {limit}", w, met)
        return criteria

    @property
    def acceptance(self) -> list[Criterion]:
        """The ITS-90's conditions on purity within `range`, each as (text, w, met)."""
        return list(self._criteria().values())

    @property
    def acceptable(self) -> bool:
        """Whether it meets gallium's or mercury's condition, and silver's if that applies."""
        met = {name: criterion.met for name, criterion in self._criteria().items()}
        return (met.get("Ga", False) or met.get("Hg", False)) and met.get("Ag", True)

    @property
    def not_evaluated(self) -> list[str]:
        """The components that are in none of its uncertainties, since nothing is known of them."""
        return list(dict.fromkeys([*self.evidence.not_evaluated, *open_non_uniqueness(self)]))

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings that were given when it was made, with the flags of its runs."""
        return self.evidence.doubts

    @property
    def waters(self) -> dict[str, float]:
        """Each resistance that was measured at the triple point of water [Ω], by its label."""
        return dict(self.evidence.waters)

    @property
    def residuals(self) -> "pd.DataFrame":
        """A row for each point but water.

        ``point`` is its label and ``water`` that of its water point. ``u_T_K`` is the uncertainty
        of ``W`` as a temperature, and ``S`` is (W − 1)/(Wr − 1). ``residual_K`` is the temperature
        that the calibration gives it, minus ``T_K``. A check point is not ``used``.
        """
        import pandas as pd

        titles = ["point", "T_K", "W", "u_W", "u_T_K", "S", "residual_K", "used", "water"]
        rows = [
            [
                x.label,
                x.t90,
                x.w,
                x.u * platinum.slope(x.t90),
                x.u,
                x.s,
                x.residual,
                not x.is_check,
                x.water,
            ]
            for x in self.evidence.points
        ]
        return pd.DataFrame(rows, columns=titles)

    @cached_property
    def _plain(self) -> list[Deviation]:
        return [deviation.plain() for deviation in self.deviations]

    def _temperature(self, r: Real) -> Real:
        w: Real = r / value_of(self.r_tpw)
        return piecewise(w, 1.0, self._plain[0].temperature, self._plain[-1].temperature)

    def _resistance(self, t: Real) -> Real:
        r_tpw: float = value_of(self.r_tpw)
        return r_tpw * piecewise(t, WATER, self._plain[0].ratio, self._plain[-1].ratio)

    def _slope(self, t: Real) -> Real:
        rise = self._resistance(t + _SLOPE_STEP) - self._resistance(t - _SLOPE_STEP)
        return rise / (2 * _SLOPE_STEP)

    @cached_property
    def _functions(self) -> tuple[ScaleFunction, ScaleFunction]:
        low, high = self.range
        fold = self.deviations[0].fold
        ends = (max(low - _MARGIN, fold), high + _MARGIN)
        lowest = (1 - _REACH) * low if low > _COLD else low - _COLD_REACH
        reach = (max(lowest, fold, platinum.REACH[0]), (1 + _REACH) * high)
        ohms, ohms_reach = (
            (float(self._resistance(a)), float(self._resistance(b))) for a, b in (ends, reach)
        )
        text = (
            f"this calibration (sub-range {' and '.join(map(str, self.subranges))}), {low:.7g} K "
            f"to {high:.7g} K"
        )
        resistances = Domain(
            "R",
            "Ω",
            f"{text} or {ohms[0]:.7g} Ω to {ohms[1]:.7g} Ω",
            (ohms,),
            (ohms_reach,),
            lambda r: self._covering(r / value_of(self.r_tpw)),
        )
        temperatures = Domain(
            "T90",
            "K",
            text,
            (ends,),
            (reach,),
            lambda t: self._covering(platinum.ratio(min(max(t, 1.0), 1300.0))),
        )
        return (
            ScaleFunction(self._temperature, resistances, "T90", {"units": "K", "scale": "ITS-90"}),
            ScaleFunction(
                self._resistance, temperatures, "R", {"units": "Ω", "scale": "ITS-90"}, self._slope
            ),
        )

    @staticmethod
    def _covering(w: float) -> str:
        numbers = [
            str(n)
            for n, s in SUBRANGES.items()
            if platinum.ratio(s.low) <= w <= platinum.ratio(s.high)
        ]
        return (
            f"Sub-range {', '.join(numbers)} would cover it." if numbers else "No SPRT covers it."
        )

    def t90_from_resistance(
        self, r: Numbers, *, current: float | None = None, out_of_range: OutOfRange = "raise"
    ) -> Numbers:
        """Calculate T90 from the resistance.

        Parameters
        ----------
        r : float, array_like or Uncertain
            Resistance [Ω]. An `Uncertain` is passed on to `measure`.
        current : float, optional
            The measuring current [A]. Give it to have it checked against the calibration's.
        out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
            Outside the range: raise an error, give NaN, or extrapolate with a warning.

        Returns
        -------
        t90 : float, array_like or Uncertain
            Temperature on the ITS-90 [K], of the same kind as `r`.

        Raises
        ------
        OutOfRangeError
            If the temperature would be outside `range`.
        InputError
            If `current` differs from the calibration's by more than 1 %.
        """
        if current is not None and abs(current - self.current) > _CURRENT_TOLERANCE * self.current:
            raise InputError(
                f"This calibration is for {1e3 * self.current:g} mA, not {1e3 * current:g} mA: "
                "self-heating differs."
            )
        if isinstance(r, Uncertain):
            return cast(Numbers, self.measure(r, out_of_range=out_of_range))
        return self._functions[0](r, out_of_range)

    def resistance_from_t90(self, t90: Numbers, *, out_of_range: OutOfRange = "raise") -> Numbers:
        """Calculate the resistance: the inverse of `t90_from_resistance`.

        Parameters
        ----------
        t90 : float or array_like
            Temperature on the ITS-90 [K]. It may be `Uncertain`.
        out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
            Outside the range: raise an error, give NaN, or extrapolate with a warning.

        Returns
        -------
        r : float or array_like
            Resistance [Ω], without the uncertainty of the calibration.

        Raises
        ------
        OutOfRangeError
            Outside `range`.
        """
        return self._functions[1](t90, out_of_range)

    def temperature(self, reading: Numbers, *, out_of_range: OutOfRange = "raise") -> Numbers:
        """Calculate T90 from the resistance, under the name that every calibration uses.

        Parameters
        ----------
        reading : float, array_like or Uncertain
            Resistance [Ω].
        out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
            Outside the range: raise an error, give NaN, or extrapolate with a warning.

        Returns
        -------
        t : float, array_like or Uncertain
            Temperature on the ITS-90 [K], as from `t90_from_resistance`.
        """
        return self.t90_from_resistance(reading, out_of_range=out_of_range)

    def reading(self, t: Numbers, *, out_of_range: OutOfRange = "raise") -> Numbers:
        """Calculate the resistance at a temperature: the inverse of `temperature`.

        Parameters
        ----------
        t : float, array_like or Uncertain
            Temperature on the ITS-90 [K].
        out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
            Outside the range: raise an error, give NaN, or extrapolate with a warning.

        Returns
        -------
        reading : float, array_like or Uncertain
            Resistance [Ω], of the same kind as `t`. An `Uncertain` includes the uncertainty of the
            calibration, which `resistance_from_t90` leaves out.
        """
        r = self.resistance_from_t90(t, out_of_range=out_of_range)
        if not isinstance(r, Uncertain):
            return r
        # If the calibration gives too high a temperature, the true resistance is lower.
        measured = self.measure(r.value, out_of_range=out_of_range)
        error = measured - value_of(measured)
        return cast(Numbers, r - error * self._slope(value_of(measured)))

    @overload
    def measure(
        self, r: Value, r_tpw: Value | None = None, *, out_of_range: OutOfRange = "raise"
    ) -> Value: ...
    @overload
    def measure(
        self, r: ArrayLike, r_tpw: Value | None = None, *, out_of_range: OutOfRange = "raise"
    ) -> Values: ...
    def measure(
        self,
        r: ArrayLike | Uncertain,
        r_tpw: Value | None = None,
        *,
        out_of_range: OutOfRange = "raise",
    ) -> Values:
        """Calculate T90 with the uncertainty of the calibration.

        Parameters
        ----------
        r : ArrayLike or Uncertain
            Resistance [Ω].
        r_tpw : float or Uncertain, optional
            A new measurement at the triple point of water [Ω]; by default the calibration's.
        out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
            Outside the range: raise an error, give NaN, or extrapolate with a warning.

        Returns
        -------
        t90 : float, ndarray or Uncertain
            Temperature on the ITS-90 [K]. It is `Uncertain` if the calibration or an argument is.
            Non-uniqueness is not included: see `total_uncertainty`.

        Raises
        ------
        OutOfRangeError
            If the temperature would be outside `range`.
        """
        resistance = r if isinstance(r, Uncertain) else np.asarray(r, dtype=float)
        w: Values = resistance / (self.r_tpw if r_tpw is None else r_tpw)
        checked = self._functions[0](np.asarray(value_of(w) * value_of(self.r_tpw)), out_of_range)
        w = keep_nans(w, checked)
        if len(self.deviations) == 1:
            return self.deviations[0].temperature(w)
        # An Uncertain array cannot be assembled from parts. So each sub-range gets all readings,
        # with W = 1 in place of the other's, and weights of 0 and 1 pick the results.
        cold = np.asarray(value_of(w) <= 1, dtype=float)
        warm = 1 - cold
        below = self.deviations[0].temperature(1 + (w - 1) * cold)
        above = self.deviations[1].temperature(1 + (w - 1) * warm)
        t90: Values = below * cold + above * warm
        return t90

    def uncertainty(self, t90: ArrayLike) -> float | Floats:
        """Calculate the uncertainty that the calibration gives a temperature.

        Parameters
        ----------
        t90 : array_like
            Temperature on the ITS-90 [K].

        Returns
        -------
        u : float or ndarray
            Standard uncertainty [K], without the non-uniqueness that `total_uncertainty` adds.
            NaN if the calibration has none.

        Raises
        ------
        OutOfRangeError
            Outside `range`.
        """
        t = self.measure(self.resistance_from_t90(np.asarray(t90, dtype=float)))
        u: float | Floats = t.u if isinstance(t, Uncertain) else keep_nans(np.nan, t)
        return u

    def non_uniqueness(self, t90: ArrayLike) -> tuple[float | Floats, float | Floats]:
        """Give the uncertainties from non-uniqueness, as the Guide estimates them for any SPRT.

        Parameters
        ----------
        t90 : array_like
            Temperature on the ITS-90 [K].

        Returns
        -------
        type1, type3 : float or ndarray
            Standard uncertainties [K]. NaN where the Guide gives none, and for a thermometer that
            does not meet the ITS-90's criteria.

        References
        ----------
        .. [1] BIPM, Guide to the Realization of the ITS-90, part 5 (2018), section 6.3.
        """
        t = t90 if self.acceptable else np.full(np.shape(t90), np.nan)
        return type1_uncertainty(t, self.subranges), type3_uncertainty(t)

    def total_uncertainty(self, t90: ArrayLike) -> float | Floats:
        """Calculate the uncertainty of a temperature from calibration and non-uniqueness together.

        Parameters
        ----------
        t90 : array_like
            Temperature on the ITS-90 [K].

        Returns
        -------
        u : float or ndarray
            Standard uncertainty [K], without what is `not_evaluated`. NaN if the calibration has
            none.

        Raises
        ------
        OutOfRangeError
            Outside `range`.
        """
        type1, type3 = np.nan_to_num(self.non_uniqueness(t90))
        u: float | Floats = np.hypot(self.uncertainty(t90), np.hypot(type1, type3))
        return u

    def table(self, step: float = 1.0) -> "pd.DataFrame":
        """Tabulate the calibration at both ends of its range, and at regular steps between.

        Parameters
        ----------
        step : float, default 1.0
            Spacing of the temperatures [K].

        Returns
        -------
        table : pandas.DataFrame
            The columns ``T_K``, ``R_ohm``, ``W``, ``dR_dT_ohm_per_K``; the standard uncertainties
            ``u_calibration_K``, ``u_type1_K`` and ``u_type3_K``; and their total ``u_T_K``.

        Raises
        ------
        InputError
            If the step is not positive, or would give a million rows or more.
        """
        import pandas as pd

        low, high = self.range
        if not (high - low) / _MOST_ROWS < step:
            raise InputError(
                f"The table's step must be positive, and give under a million rows: {step}."
            )
        multiples = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
        t = np.unique(np.round([low, *multiples, high], 9))  # An end may be a multiple too.
        r, (type1, type3) = self._resistance(t), self.non_uniqueness(t)
        return pd.DataFrame(
            {
                "T_K": t,
                "R_ohm": r,
                "W": r / value_of(self.r_tpw),
                "dR_dT_ohm_per_K": self._slope(t),
                "u_calibration_K": self.uncertainty(t),
                "u_type1_K": type1,
                "u_type3_K": type3,
                "u_T_K": self.total_uncertainty(t),
            }
        )

    def describe(self) -> list[str]:
        """Describe the calibration for a person to read.

        Returns
        -------
        lines : list of str
            The resistance at the water point, each coefficient and each condition on purity; each
            water value and each point; and what the uncertainty holds and lacks.
        """
        return description(self)

    def to_dict(self) -> dict[str, Any]:
        """Turn the calibration into plain data that JSON can hold.

        Returns
        -------
        stored : dict
            The coefficients, their covariance and the points, for `from_dict`.
        """
        numbers = [self.r_tpw, *(c for d in self.deviations for c in d.coefficients)]
        names = ["r_tpw", *self.coefficients]
        stored = store_correlated(dict(zip(names, numbers, strict=True)))
        return {
            **{key: x for key, x in (("serial", self.serial), ("date", self.date)) if x},
            "subranges": list(self.subranges),
            "current": self.current,
            "points": self.points,
            **stored,
            "meets_its90_criteria": self.acceptable,
            **self.evidence.to_dict(),
            "not_evaluated": self.not_evaluated,
            "uncertainty_remarks": remarks(self),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Sprt":
        """Rebuild a thermometer from plain data.

        Parameters
        ----------
        stored : dict
            What `to_dict` returned.

        Returns
        -------
        sprt : Sprt
            The thermometer, with correlated coefficients.
        """
        numbers = load_correlated(stored, "Calibration of the SPRT")
        deviations = (
            Deviation(
                s, tuple(numbers[s.certificate_name(c)] for c in s.coefficients)
            ).with_aluminium()
            for s in subranges_of(stored["subranges"])
        )
        return cls(
            numbers["r_tpw"],
            tuple(deviations),
            tuple((t, r) for t, r in stored["points"]),
            stored["current"],
            evidence=Evidence.from_dict(stored),
            serial=str(stored.get("serial", "")),
            date=str(stored.get("date", "")),
        )
