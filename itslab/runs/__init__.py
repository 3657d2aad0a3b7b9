"""Run files, their reduction, and results."""

from os import PathLike

from ._calibrate import calibrate
from ._calibration_files import open_calibration, save_calibration
from ._examples import example, examples
from ._plateaus import find_plateaus
from ._reduce import reduce
from ._result import Result
from ._review import Review
from ._sprt_runs import calibrate_sprt

__all__ = [
    "Result",
    "Review",
    "calibrate",
    "calibrate_sprt",
    "example",
    "examples",
    "find_plateaus",
    "open_calibration",
    "open_result",
    "reduce",
    "save_calibration",
]


def open_result(path: str | PathLike[str]) -> Result:
    """Reopen a result from its result.nc, or from the folder that holds it."""
    from ._storage import read_netcdf  # xarray is slow to load.

    return read_netcdf(path)
