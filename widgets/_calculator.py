"""The calculator app: small forms, each answered by one call to the package."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import ipywidgets

from itslab import pressure, scales
from itslab.errors import InputError, ItslabWarning
from itslab.reports.html import part
from itslab.scales.rules import ICE_POINT
from itslab.thermometers import Sprt
from itslab.uncertainty import Value, normal, u_of, value_of
from itslab.units import format_small, format_value, parse_quantity

from .page import Page, dropdown, notice, row, text_box

Answers = list[tuple[str, str]]
_SUBSTANCES = ("3He", "4He", "e-H2")
_CURVES = {
    **{f"{name} vapour pressure, ITS-90": (name, "ITS-90") for name in _SUBSTANCES},
    "3He vapour pressure, PTB-2006": ("3He", "PTB-2006"),
    "3He melting pressure below the minimum, PLTS-2000": ("below-minimum", "PLTS-2000"),
    "3He melting pressure above the minimum, PLTS-2000": ("above-minimum", "PLTS-2000"),
}


def _given(text: str, dimension: str, **options: bool) -> Value:
    quantity = parse_quantity(text, dimension, **options)
    return normal(text, quantity.value, quantity.u) if quantity.u else quantity.value


def _shown(x: Value, unit: str) -> str:
    return format_value(value_of(x), u_of(x), unit)


def _on_a_curve(curve: str, text: str) -> Answers:
    which, scale = _CURVES[curve]
    dimension = parse_quantity(text, "pressure", "temperature").dimension
    t = p = _given(text, dimension)
    if scale == "PLTS-2000":
        branch: Any = which
        t = scales.t2000_from_melting_pressure(p, branch) if dimension == "pressure" else t
        p = p if dimension == "pressure" else scales.melting_pressure_from_t2000(t)
        slope = scales.melting_slope_from_t2000(value_of(t))
    else:
        equation = scales.vapour_pressure_curve(which, scale)
        t, p = (
            (equation.temperature(p), p) if dimension == "pressure" else (t, equation.pressure(t))
        )
        slope = equation.slope(value_of(t))
    return [
        (f"Temperature on the {scale}", _shown(t, "K")),
        ("Pressure", _shown(p, "Pa")),
        ("dp/dT", f"{slope / 1e3:.5g} Pa/mK"),
    ]


def _converted(text: str, source: str, target: str) -> Answers:
    t = _given(text, "temperature")
    converted = scales.convert(t, source, target)
    u = scales.conversion_uncertainty(value_of(t), source, target)
    return [
        (f"On {target}", _shown(converted, "K")),
        ("In °C", format_value(value_of(converted) - ICE_POINT, u_of(converted), "°C")),
        ("Difference", format_small(value_of(converted - t), "K", 4)),
        ("The conversion adds a standard uncertainty of", format_small(u, "K")),
    ]


def _sprt(reading: str, r_tpw: str, coefficients: str) -> Answers:
    pairs = [item.split("=") for item in re.split(r"[,;]", coefficients) if item.strip()]
    try:
        numbers = {name.strip(): float(text.replace("−", "-")) for name, text in pairs}
    except ValueError:
        numbers = {}
    if len(numbers) != len(pairs) or {"current", "r_tpw"} & set(numbers):
        raise InputError("Write each coefficient once, like a8 = -1.6e-4, b8 = -8e-6.")
    r, water = _given(reading, "resistance"), _given(r_tpw, "resistance")
    t = Sprt.from_certificate(water, current=0.0, **numbers).measure(r)
    celsius = format_value(value_of(t) - ICE_POINT, u_of(t), "°C")
    return [("T90", _shown(t, "K")), ("t90", celsius), ("W", _shown(r / water, ""))]


def _line(substance: str, reading: str, drop: str, bore: str, warm: str, gravity: str) -> Answers:
    ends = (_given(warm, "temperature"), "bulb")
    section = pressure.LineSection(_given(drop, "length"), _given(bore, "length"), ends)
    line = pressure.SensingLine([section], substance, _given(gravity, "acceleration"))
    corrected = line.correct(_given(reading, "pressure"))
    t = scales.t90_from_vapour_pressure(corrected.pressure, substance)
    slope = scales.vapour_pressure_slope_from_t90(value_of(t), substance)
    parts = {"Aerostatic head": corrected.head, "Thermomolecular": corrected.thermomolecular}
    return [
        *((name, f"{_shown(p, 'Pa')}, or {_shown(p / slope, 'K')}") for name, p in parts.items()),
        ("At the liquid", _shown(corrected.pressure, "Pa")),
        ("T90", _shown(t, "K")),
    ]


def _plan(substance: str, low: str, high: str, target: str) -> Answers:
    ends = (parse_quantity(text, "temperature").value for text in (low, high))
    u = parse_quantity(target, "temperature", difference=True).value
    plan = pressure.plan_vapour_pressure(substance, next(ends), next(ends), u)
    needs = [
        (
            f"Pressure needed at {plan.temperature[i]:g} K",
            f"within {format_small(plan.needed[i], 'Pa')}",
        )
        for i in (0, -1)
    ]
    reach = [
        (name, f"{span[0]:.4g} K to {span[1]:.4g} K" if span else "nowhere")
        for name, span in plan.reach.items()
    ]
    return [*needs, ("Bore of the warm tube", f"{format_small(plan.bore, 'm')} or more"), *reach]


def _width(label: str, sample: str) -> str:
    """Room for a label at about 7 px a letter, and for a box of 110 px or 9 px a character."""
    return f"{7 * len(label) + max(9 * len(sample), 110)}px"


class _Form(Page):
    """`fields` are sample texts, or tuples of choices. `answer` gets their values in order."""

    def __init__(
        self,
        title: str,
        hint: str,
        answer: Callable[..., Answers],
        fields: dict[str, str | tuple[str, ...]],
    ) -> None:
        super().__init__()
        self._answer, self._html = answer, ipywidgets.HTML()
        self._controls = [
            text_box(name, sample, _width(name, sample))
            if isinstance(sample, str)
            else dropdown(name, options=sample)
            for name, sample in fields.items()
        ]
        for control in self._controls:
            control.observe(self._update, "value")
        heading = ipywidgets.HTML(part("title", title, False, "h2") + part("muted", hint))
        self.arrange(heading, row(*self._controls), self.status, self._html)
        self._update()

    def _update(self, _: object = None) -> None:
        content = ""
        with self.working(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ItslabWarning)
            cards = part("cards", self._answer(*(control.value for control in self._controls)))
            content = "".join(
                [cards, *(notice(str(warning.message), "warning") for warning in caught)]
            )
        self._html.value = content


class Calculator(Page):
    """Pressure and temperature, old scales, SPRT readings, the sensing line and the planner."""

    def __init__(self) -> None:
        super().__init__()
        old = ("IPTS-68", *(name for name in scales.SCALES if name != "IPTS-68"))
        hint = "Press Enter after typing. 1160.1(2) Pa means a standard uncertainty of 0.2 Pa."
        self.arrange(
            ipywidgets.HTML(part("title", "Calculator") + part("muted", hint)),
            _Form(
                "Pressure and temperature",
                "Enter either. No correction is applied.",
                _on_a_curve,
                {"Curve": tuple(_CURVES), "Pressure or temperature": "1160.1(2) Pa"},
            ),
            _Form(
                "Other scales",
                "From one scale to another, or to thermodynamic temperature.",
                _converted,
                {"Temperature": "100 °C", "From": old, "To": scales.SCALES},
            ),
            _Form(
                "SPRT",
                "Both resistances are at the certificate's current. "
                "The coefficients count as exact.",
                _sprt,
                {
                    "Reading": "40.00000(2) Ω",
                    "At 273.16 K": "25.5 Ω",
                    "Coefficients": "a8 = -1.6e-4, b8 = -8e-6",
                },
            ),
            _Form(
                "Sensing line",
                "One tube, whose temperature falls linearly to the bulb's. "
                "A run file takes any line.",
                _line,
                {
                    "Gas": _SUBSTANCES,
                    "Gauge": "1160 Pa",
                    "Drop": "1.00(1) m",
                    "Bore": "5 mm",
                    "Warm end": "295 K",
                    "g": "9.81 m/s2",
                },
            ),
            _Form(
                "Planner",
                "Where each pressure standard, at its best published figure, meets a target.",
                _plan,
                {
                    "Substance": _SUBSTANCES,
                    "Lowest": "0.65 K",
                    "Highest": "3.2 K",
                    "Target u": "0.1 mK",
                },
            ),
        )
