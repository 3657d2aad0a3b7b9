"""Conversions among temperature scales, all by way of the ITS-90."""

import operator
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..errors import InputError, suggest
from . import _differences as d
from ._plts2000 import t2000_thermodynamic_uncertainty
from ._rules import Domain, Formula, OutOfRange, ScaleFunction


def _solved(difference: Formula, passes: int = 4) -> Formula:
    """The inverse of x → x + difference(x). Each pass gains two to three digits."""

    def inverse(y: Any) -> Any:
        x = y
        for _ in range(passes):
            x = y - difference(x)
        return x

    return inverse


@dataclass(frozen=True)
class _Scale:
    from_t90: Formula
    to_t90: Formula
    limits: tuple[float, float]  # In its own kelvin.
    u: Formula  # Of its difference from the ITS-90, against T90.
    note: str = ""
    follows_plts: bool = False  # Whether it means the PLTS-2000 below the ITS-90.


def _by_t90(difference: Formula, *rest: Any, **options: Any) -> _Scale:
    """A scale whose difference from the ITS-90 is known against T90."""
    return _Scale(lambda t: t + difference(t), _solved(difference), *rest, **options)


def _by_own(difference: Formula, *rest: Any) -> _Scale:
    """A scale on which T90 less its own temperature is known against its own."""
    return _Scale(_solved(difference, 6), lambda t: t + difference(t), *rest)


def _scales(wavelength: float | None) -> dict[str, _Scale]:
    def constant(u: float) -> Formula:
        return lambda t: u + 0 * t

    def to_48(t68: Any) -> Any:
        return -d.t68_minus_t48(t68, wavelength)

    ipts68 = _Scale(
        lambda t: t - d.t90_minus_t68(t, wavelength),
        lambda t: d.t90_from_t68(t, wavelength),
        (13.81, 4276.0),
        d.u_68,
    )

    def ipts48(limits: tuple[float, float], note: str = "") -> _Scale:
        return _Scale(
            lambda t: (t68 := ipts68.from_t90(t)) + to_48(t68),
            lambda t: ipts68.to_t90(_solved(to_48, 6)(t)),
            limits,
            lambda t: np.hypot(d.u_68(t), d.u_48(t)),
            note,
        )

    return {
        "ITS-90": _Scale(
            operator.pos, operator.pos, (0.65, np.inf), constant(0), "Below it lies the PLTS-2000."
        ),
        # Its link is Engert et al.'s comparison, made to the 0.16 to 0.23 mK of Guide 3's Table 2.
        "PLTS-2000": _by_t90(d.t2006_minus_t90, (0.902e-3, 1.0), constant(2e-4), follows_plts=True),
        "PTB-2006": _by_t90(d.t2006_minus_t90, (0.648, 3.2), constant(0), follows_plts=True),
        "thermodynamic": _by_t90(
            d.t_minus_t90, (0.902e-3, 1357.83), d.u_thermodynamic, follows_plts=True
        ),
        "EPT-76": _by_t90(lambda t: -d.t90_minus_t76(t), (0.5, 27.11), constant(3e-4)),
        "IPTS-68": ipts68,
        "IPTS-48": ipts48((90.18, 4274.0)),
        "ITS-27": ipts48((90.18, 903.15), "Above 630 °C no formula for the ITS-27 is published."),
        "4He-1958": _by_own(
            d.t90_minus_t58, (0.5, 5.0), lambda t: np.where((t > 1.3) & (t < 4.91), 1e-4, 4e-4)
        ),
        "3He-1962": _by_own(d.t90_minus_t62, (0.5, 3.2), lambda t: np.where(t > 0.647, 1e-4, 4e-4)),
    }


SCALES = tuple(_scales(None))
"""The names of the scales that `convert` knows."""


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower().replace("³", "3").replace("⁴", "4"))


_ALIASES = {_key(name): name for name in SCALES} | {
    "its48": "IPTS-48",
    "its68": "IPTS-68",
    "t": "thermodynamic",
}
_ALIASES |= {
    f"t{name[-4:] if name[-4:-2] == '20' else name[-2:]}": name
    for name in SCALES
    if name[-1].isdigit()
}
_ALIASES |= {
    key: name
    for name in SCALES[-2:]
    for key in (name[-4:], f"{name[-4:]}{_key(name)[:3]}", f"he{name[0]}{name[-4:]}")
}


def scale_name(name: str) -> str:
    """The name in `SCALES` of "ITS-48", "its90", "T58" and the like."""
    if type(name) is str and name in SCALES:
        return name
    key = _key(str(name))
    if "hydrogen" in key or key == "nhs":
        raise InputError("No conversion is published for the normal hydrogen scale of 1887.")
    if key not in _ALIASES:
        raise InputError(f"There is no scale {name!r}. {suggest(str(name), SCALES)}")
    return _ALIASES[key]


@cache
def _conversion(
    source: str, target: str, wavelength: float | None
) -> tuple[ScaleFunction, ScaleFunction]:
    if wavelength is not None and not 0.2e-6 <= wavelength <= 20e-6:
        raise InputError(f"The wavelength is in m, from 0.2e-6 to 20e-6; got {wavelength}.")
    scales = _scales(wavelength)
    a, b = scales[source], scales[target]
    in_t90 = [
        [float(s.to_t90(np.array(t))) if np.isfinite(t) else t for t in s.limits] for s in (a, b)
    ]
    low, high = max(in_t90[0][0], in_t90[1][0]), min(in_t90[0][1], in_t90[1][1])
    if a.follows_plts != b.follows_plts:
        low = max(low, 0.65)
    if low >= high:
        spans = (
            f"{name}, {s.limits[0]:g} K to {s.limits[1]:g} K"
            for name, s in ((source, a), (target, b))
        )
        raise InputError(f"The scales have no range in common: {'; '.join(spans)}.")
    low, high = (float(a.from_t90(np.array(t))) if np.isfinite(t) else t for t in (low, high))
    margin = 2e-4 if low > 1 else 2e-4 * low  # The ends of the scales are published rounded.

    def advice(t: float) -> str:
        notes = (s.note for s in (a, b) if (t < 0.65 if s is scales["ITS-90"] else t > low))
        return " ".join(filter(None, dict.fromkeys((*notes, "Is it in K?"))))

    domain = Domain(
        "T",
        "K",
        f"the range of a conversion from {source} to {target}, {low:.6g} K to {high:.6g} K",
        ((low - 5 * margin, high * (1 + 1e-6)),),
        ((low * 0.97, high * 1.02),),
        advice,
    )

    def formula(t: Any) -> Any:
        if source == target:
            return t + 0.0
        return b.from_t90(a.to_t90(t if type(t) is float else np.asarray(t)))

    def uncertainty(t: Any) -> Any:
        t90 = a.to_t90(np.asarray(t))
        pair = {source, target}
        if source == target or pair in ({"ITS-27", "IPTS-48"},):
            return 0 * t90
        if pair == {"PLTS-2000", "thermodynamic"}:
            return t2000_thermodynamic_uncertainty(np.clip(t, 0.902e-3, 1))
        if "IPTS-68" in pair and pair & {"IPTS-48", "ITS-27"}:
            return d.u_48(t90)
        return np.hypot(a.u(t90), b.u(t90))

    def slope(t: Any) -> Any:
        return (formula(t * (1 + 1e-7)) - formula(t * (1 - 1e-7))) / (2e-7 * t)

    return (
        ScaleFunction(formula, domain, "T", {"units": "K", "scale": target}, slope, source),
        ScaleFunction(uncertainty, domain, "u_T", {"units": "K"}, None, source),
    )


def convert(
    t: Any,
    source: str,
    target: str,
    *,
    wavelength: float | None = None,
    out_of_range: OutOfRange = "raise",
) -> Any:
    """A temperature in K on the scale `source`, as one in K on the scale `target`.

    The scales are those in `SCALES`. Above the gold point, the `wavelength` in m of the radiation
    thermometer matters; without it, the published differences for visible light apply.

    >>> round(convert(373.15, "IPTS-68", "ITS-90"), 3)
    373.124
    """
    return _conversion(scale_name(source), scale_name(target), wavelength)[0](t, out_of_range)


def conversion_uncertainty(
    t: Any, source: str, target: str, *, out_of_range: OutOfRange = "raise"
) -> Any:
    """The standard uncertainty in K that `convert` adds. It is not put into an `Uncertain`."""
    return _conversion(scale_name(source), scale_name(target), None)[1](t, out_of_range)
