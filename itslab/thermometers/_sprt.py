"""A calibrated standard platinum resistance thermometer."""

import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError, ValidityWarning
from ..scales import FIXED_POINTS, _platinum
from ..scales._platinum import WATER
from ..scales._rules import Domain, OutOfRange, ScaleFunction, piecewise
from ..uncertainty import Uncertain, u_of, value_of
from ..uncertainty._stored import load_correlated, store_correlated
from ._deviation import Deviation, fit_deviation
from ._ipts68 import points_from_ipts68
from ._subranges import SUBRANGES, subranges_of

if TYPE_CHECKING:
    import pandas as pd

_MARGIN = 1e-4  # K. Certificates round their resistances.


class Criterion(NamedTuple):
    """One of the ITS-90's conditions on the platinum's purity."""

    text: str
    w: float
    met: bool


@dataclass(frozen=True)
class Sprt:
    """Make one with `calibrate`, `from_certificate` or `from_ipts68`. K, Ω and A throughout.

    >>> sprt = Sprt.calibrate(5, 25.544261, [(234.3156, 21.563901), (302.9146, 28.561074)])
    >>> round(sprt.t90_from_resistance(27.0), 4)
    287.4838
    """

    r_tpw: Any
    deviations: tuple[Deviation, ...] = field(repr=False)
    points: tuple[tuple[float, float], ...] = ()  # (T90, R) as calibrated.
    current: float = 0.0  # At which the resistances apply; zero if they are extrapolated.
    simulated: bool = False

    @classmethod
    def calibrate(
        cls, subrange: Any, r_tpw: Any, points: Iterable[tuple[Any, Any]], *, current: float = 0.0
    ) -> "Sprt":
        """Calibrate in a sub-range, 1 to 11, or in a pair such as (4, 8), from (T90, R) `points`.

        They may lie near the fixed points instead of on them; extra ones are fitted by least
        squares. Any number may be `Uncertain`. If each point has its own measurement at water, pass
        its W times `r_tpw`. Warns with `ValidityWarning` if the platinum is not pure enough.
        """
        subranges, pairs = subranges_of(subrange), [(t, r) for t, r in points]
        plain = tuple((float(value_of(t)), float(value_of(r))) for t, r in pairs)
        if not (np.isfinite(plain).all() and 0 < value_of(r_tpw) < np.inf):
            raise InputError(
                "Each point needs a temperature in K and a resistance, and r_tpw must be positive."
            )
        low, high = (
            min(subranges[0].low, *(FIXED_POINTS[n].t90 for n in subranges[0].fixed_points)),
            subranges[-1].high,
        )
        for t, r in plain:
            if not low - 1 <= t <= high + 1:
                raise InputError(
                    f"The point at {t} K is outside {low:g} K to {high:g} K. Points are (T90 in "
                    "K, R)."
                )
            if abs(r / value_of(r_tpw) - _platinum.ratio(t)) > 0.01 * (
                0.2 + abs(_platinum.ratio(t) - 1)
            ):
                raise InputError(
                    f"{r} Ω at {t} K is not platinum's, with {value_of(r_tpw)} Ω at the water "
                    "point."
                )
        ratios = [(t, r / r_tpw) for t, r in pairs if abs(value_of(t) - WATER) > 0.05]
        deviations = tuple(
            fit_deviation(
                s,
                [
                    p
                    for p in ratios
                    if len(subranges) == 1 or (value_of(p[0]) < WATER) == (s.number < 5)
                ],
            )
            for s in subranges
        )
        return cls(r_tpw, deviations, plain, current)._checked()

    @classmethod
    def from_certificate(cls, r_tpw: Any, *, current: float, **coefficients: Any) -> "Sprt":
        """From coefficients by their usual names, such as a4, b4, a8 and b8, or a6, b6, c6 and d.

        `current` is the one in A that they are stated for, or 0 for zero power.
        """
        numbers = [name[1:] for name in coefficients if re.fullmatch(r"a\d+", name)]
        if not numbers:
            raise InputError("Name the coefficients with their sub-range, as in a4=..., b4=....")
        subranges = subranges_of(numbers)
        names = [[s.certificate_name(c) for c in s.coefficients] for s in subranges]
        if set(coefficients) != (wanted := {name for own in names for name in own}):
            raise InputError(
                f"These sub-ranges take exactly {', '.join(sorted(wanted))}; got "
                f"{', '.join(coefficients)}."
            )
        if not (
            value_of(r_tpw) > 0 and all(abs(value_of(c)) < 0.05 for c in coefficients.values())
        ):
            raise InputError(
                "r_tpw must be positive, and the coefficients small: check their exponents."
            )
        deviations = (
            Deviation(s, tuple(coefficients[n] for n in own)).with_aluminium()
            for s, own in zip(subranges, names, strict=True)
        )
        return cls(r_tpw, tuple(deviations), (), current)._checked()

    @classmethod
    def from_ipts68(
        cls,
        subrange: Any,
        r0: float,
        *,
        a: float | None = None,
        b: float | None = None,
        ratios: Mapping[str, float] | None = None,
        current: float = 0.0,
    ) -> "Sprt":
        """Convert an IPTS-68 calibration (Guide part 1, section 3.1). `r0` is R at 0 °C.

        Above 0 °C, `a` and `b` are those of W = 1 + a·t′ + b·t′². Below, give R/`r0` at the fixed
        points by name in `ratios`, from the old certificate's table at the temperatures in
        `IPTS68_TEMPERATURES`: the old deviation functions could not be confirmed.
        """
        names = [name for s in subranges_of(subrange) for name in s.fixed_points]
        return cls.calibrate(
            subrange, *points_from_ipts68(names, r0, a, b, ratios or {}), current=current
        )

    def _checked(self) -> "Sprt":
        if not 0 <= self.current < 0.1:
            raise InputError(f"The current is in A, such as 1e-3; got {self.current}.")
        if not self.acceptable:
            failed = "; ".join(
                f"{c.text}, but it is {c.w:.6f}" for c in self.acceptance if not c.met
            )
            warnings.warn(
                f"This thermometer does not qualify for the ITS-90: {failed}.",
                ValidityWarning,
                stacklevel=3,
            )
        return self

    @property
    def subranges(self) -> tuple[int, ...]:
        return tuple(deviation.subrange.number for deviation in self.deviations)

    @property
    def coefficients(self) -> dict[str, float]:
        """By their certificate names."""
        return {
            d.subrange.certificate_name(name): float(value_of(c))
            for d in self.deviations
            for name, c in zip(d.subrange.coefficients, d.coefficients, strict=True)
        }

    @property
    def range(self) -> tuple[float, float]:
        """In K. It takes in a calibration point that lies a little outside the sub-range."""
        low, high = self.deviations[0].subrange.low, self.deviations[-1].subrange.high
        near = [t for t, _ in self.points if low - 1 <= t]
        return min([low, *near]), max([high, *near])

    @property
    def acceptance(self) -> list[Criterion]:
        """The conditions that this range can test. Of gallium's and mercury's, one is enough."""
        low, high = self.range
        criteria = []
        for name, sign, limit in (("Ga", "≥", 1.11807), ("Hg", "≤", 0.844235), ("Ag", "≥", 4.2844)):
            if low <= (t := FIXED_POINTS[name].t90) <= high:
                w = float(self._resistance(t) / value_of(self.r_tpw))
                criteria.append(
                    Criterion(
                        f"W({name}) {sign} {limit}", w, w >= limit if sign == "≥" else w <= limit
                    )
                )
        return criteria

    @property
    def acceptable(self) -> bool:
        silver = [c.met for c in self.acceptance if "Ag" in c.text]
        return all(silver) and any(c.met for c in self.acceptance if "Ag" not in c.text)

    @cached_property
    def _plain(self) -> list[Deviation]:
        return [deviation.plain() for deviation in self.deviations]

    def _temperature(self, r: Any) -> Any:
        return piecewise(
            r / value_of(self.r_tpw), 1.0, self._plain[0].temperature, self._plain[-1].temperature
        )

    def _resistance(self, t: Any) -> Any:
        return value_of(self.r_tpw) * piecewise(
            t, WATER, self._plain[0].ratio, self._plain[-1].ratio
        )

    def _slope(self, t: Any) -> Any:
        return (self._resistance(t + 1e-4) - self._resistance(t - 1e-4)) / 2e-4

    @cached_property
    def _functions(self) -> tuple[ScaleFunction, ScaleFunction]:
        low, high = self.range
        ends = (low - _MARGIN, high + _MARGIN)
        reach = (max(0.9 * low if low > 50 else low - 0.5, _platinum.REACH[0]), 1.1 * high)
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
            lambda t: self._covering(_platinum.ratio(min(max(t, 1.0), 1300.0))),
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
            if _platinum.ratio(s.low) <= w <= _platinum.ratio(s.high)
        ]
        return (
            f"Sub-range {', '.join(numbers)} would cover it." if numbers else "No SPRT covers it."
        )

    def t90_from_resistance(
        self, r: Any, *, current: float | None = None, out_of_range: OutOfRange = "raise"
    ) -> Any:
        """T90 from resistance. An `Uncertain` resistance is passed on to `measure`.

        Give the measuring `current` to have it checked against the calibration's.
        """
        if current is not None and abs(current - self.current) > 0.01 * self.current:
            raise InputError(
                f"This calibration is for {1e3 * self.current:g} mA, not {1e3 * current:g} mA: "
                "self-heating differs."
            )
        if isinstance(r, Uncertain):
            return self.measure(r, out_of_range=out_of_range)
        return self._functions[0](r, out_of_range)

    def resistance_from_t90(self, t90: Any, *, out_of_range: OutOfRange = "raise") -> Any:
        return self._functions[1](t90, out_of_range)

    def measure(self, r: Any, r_tpw: Any = None, *, out_of_range: OutOfRange = "raise") -> Any:
        """T90 with the uncertainty of the calibration, and of your own `r_tpw` if you measure it
        anew.
        """
        w = (r if isinstance(r, Uncertain) else np.asarray(r, dtype=float)) / (
            self.r_tpw if r_tpw is None else r_tpw
        )
        checked = self._functions[0](np.asarray(value_of(w) * value_of(self.r_tpw)), out_of_range)
        if len(self.deviations) == 1:
            return self.deviations[0].temperature(w + 0 * checked)
        cold = np.asarray(value_of(w) <= 1, dtype=float)
        below, above = (
            d.temperature(1 + (w + 0 * checked - 1) * side)
            for d, side in zip(self.deviations, (cold, 1 - cold), strict=True)
        )
        return below * cold + above * (1 - cold)

    def uncertainty(self, t90: Any) -> Any:
        """The standard uncertainty in K that the calibration gives a temperature; NaN if none is
        known.
        """
        t = self.measure(self.resistance_from_t90(np.asarray(t90, dtype=float)))
        return u_of(t) if isinstance(t, Uncertain) else np.nan * t

    def table(self, step: float = 1.0) -> "pd.DataFrame":
        """T_K, R_ohm, W, dR_dT and u_T_K at both ends, and at every `step` in K between."""
        import pandas as pd

        low, high = self.range
        if not (high - low) / 1e6 < step:
            raise InputError(
                f"The table's step must be positive, and give under a million rows: {step}."
            )
        t = np.unique(
            np.round(
                [low, *step * np.arange(np.ceil(low / step), np.floor(high / step) + 1), high], 9
            )
        )
        r = self._resistance(t)
        return pd.DataFrame(
            {
                "T_K": t,
                "R_ohm": r,
                "W": r / value_of(self.r_tpw),
                "dR_dT_ohm_per_K": self._slope(t),
                "u_T_K": self.uncertainty(t),
            }
        )

    def to_dict(self) -> dict[str, Any]:
        numbers = [self.r_tpw, *(c for d in self.deviations for c in d.coefficients)]
        names = ["r_tpw", *self.coefficients]
        stored = store_correlated(dict(zip(names, numbers, strict=True)))
        return {
            "subranges": list(self.subranges),
            "current": self.current,
            "points": self.points,
            **stored,
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Sprt":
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
        )
