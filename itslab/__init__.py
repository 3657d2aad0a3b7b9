"""Realize the ITS-90 and the PLTS-2000: from raw readings to temperatures and GUM budgets."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__
from .errors import InputError, ItslabError, OutOfRangeError

if TYPE_CHECKING:
    from .files import read_table
    from .reports import save_result
    from .reports._outputs import reduce_folder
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
    "reduce_folder",
    "save_calibration",
    "save_result",
    "t90_from_vapour_pressure",
    "t2000_from_melting_pressure",
    "vapour_pressure_from_t90",
    "vapour_pressure_slope_from_t90",
]

# Each name loads its module on first use, so that `import itslab` and `itslab --help` are quick.
_MODULES = {
    "files": "read_table",
    "reports": "save_result",
    "reports._outputs": "reduce_folder",
    "runs": "Result calibrate calibrate_sprt example open_calibration open_result reduce "
    "save_calibration",
    "scales": "conversion_uncertainty convert melting_pressure_from_t2000 melting_slope_from_t2000 "
    "t90_from_vapour_pressure t2000_from_melting_pressure vapour_pressure_from_t90 "
    "vapour_pressure_slope_from_t90",
    "thermometers": "Sprt compare_calibrations",
}
_LAZY = {name: module for module, names in _MODULES.items() for name in names.split()}
_SUBPACKAGES = (
    "files",
    "instruments",
    "simulation",
    "melting",
    "pressure",
    "published",
    "reports",
    "runs",
    "scales",
    "thermometers",
    "uncertainty",
    "units",
    "widgets",
)


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        globals()[name] = getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
        return globals()[name]
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBPACKAGES})
