"""A set of fixed-point runs becomes an SPRT's calibration."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from typing import Any

from ..errors import InputError, ValidityWarning
from ..thermometers import Sprt
from ..uncertainty import value_of
from ._reduce import reduce_sharing


def calibrate_sprt(run_files: Iterable[str | PathLike[str]], subrange: Any) -> Sprt:
    """Calibrate an SPRT at zero power from fixed-point runs, and hydrogen vapour-pressure runs.

    Each point enters by its own W. Runs that name the same water run, or the same cell, share those
    errors. The calibration's `r_tpw` is that of the last water run given, or else of the last
    paired one. Warns with `ValidityWarning` of each flagged point.
    """
    shared: dict[Any, Any] = {}
    ratios, bare, waters, paired, simulated = [], [], [], [], False
    for file in run_files:
        result = reduce_sharing(file, shared)
        simulated |= result.simulated
        if result.scale != "ITS-90" or "R_ohm" not in result.points:
            raise InputError(f"{file} gives no resistance on the ITS-90.")
        for row in result.flags.itertuples():
            if row.flag == "self-heating":
                raise InputError(f"{file}: {row.message}")
            warnings.warn(f"{file}: {row.message}", ValidityWarning, stacklevel=2)
        for point in result.points.dropna(subset=["T_K", "R_ohm"]).to_dict("records"):
            r = result.uncertain(point["point"], "R_ohm")
            if result.method != "fixed-point":
                bare.append((result.uncertain(point["point"]), r))
            elif point["point"] == "H2O":
                waters.append(r)
            elif "W" in point:
                ratios.append((point["T_K"], w := result.uncertain(point["point"], "W")))
                paired.append(r / w)
            else:
                bare.append((point["T_K"], r))
    if not (waters or paired):
        raise InputError("None of these runs has the water point. Add its run file.")
    r_tpw = (waters or paired)[-1]
    if max(abs(value_of(r) / value_of(r_tpw) - 1) for r in waters + paired) > 1e-4:
        raise InputError(
            "The runs' resistances at the water point differ: are they of one thermometer?"
        )
    points = [(t, w * r_tpw) for t, w in ratios] + bare
    return replace(Sprt.calibrate(subrange, r_tpw, points), simulated=simulated)
