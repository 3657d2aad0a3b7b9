"""Realize the ITS-90 and the PLTS-2000: from raw readings to temperatures and GUM budgets."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__
from .errors import InputError, ItslabError, OutOfRangeError
from .scales import (
    conversion_uncertainty,
    convert,
    melting_pressure_from_t2000,
    melting_slope_from_t2000,
    t90_from_vapour_pressure,
    t2000_from_melting_pressure,
    vapour_pressure_from_t90,
    vapour_pressure_slope_from_t90,
)

if TYPE_CHECKING:
    from .files import read_table
    from .reports import save_result
    from .runs import (
        Result,
        calibrate,
        calibrate_sprt,
        example,
        open_calibration,
        open_result,
        reduce,
        save_calibration,
    )
    from .thermometers import Sprt, compare_calibrations

__all__ = [
    "InputError",
    "ItslabError",
    "OutOfRangeError",
    "Result",
    "Sprt",
    "__version__",
    "calibrate",
    "calibrate_sprt",
    "compare_calibrations",
    "conversion_uncertainty",
    "convert",
    "example",
    "melting_pressure_from_t2000",
    "melting_slope_from_t2000",
    "open_calibration",
    "open_result",
    "read_table",
    "reduce",
    "save_calibration",
    "save_result",
    "t90_from_vapour_pressure",
    "t2000_from_melting_pressure",
    "vapour_pressure_from_t90",
    "vapour_pressure_slope_from_t90",
]

# These need pandas and more, so they load on first use and `import itslab` stays quick.
_LAZY = dict.fromkeys(
    ("Result", "example", "open_calibration", "save_calibration", "open_result", "reduce"), "runs"
)
_LAZY |= {
    "save_result": "reports",
    "Sprt": "thermometers",
    "calibrate_sprt": "runs",
    "calibrate": "runs",
    "compare_calibrations": "thermometers",
    "read_table": "files",
}
_SUBPACKAGES = (
    "files",
    "instruments",
    "simulation",
    "melting",
    "pressure",
    "published",
    "reports",
    "runs",
    "thermometers",
    "uncertainty",
    "widgets",
)


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBPACKAGES, "scales", "units"})
