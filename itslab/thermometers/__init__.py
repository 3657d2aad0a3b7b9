"""Thermometers: what their readings mean, and their calibrations."""

from ._cell_corrections import (
    hydrogen_isotope_shift,
    immersion_shift,
    impurity_shift,
    neon_isotope_shift,
    pressure_shift,
    water_isotope_shift,
)
from ._comparison import Comparison, compare_calibrations
from ._curve import CurveCalibration
from ._curve_fit import CurveFit, fit_curve
from ._extrapolation import Extrapolation, extrapolate_to_zero, zero_power_resistance
from ._gas_thermometer import GasThermometer
from ._ipts68 import IPTS68_TEMPERATURES
from ._liquidus import Liquidus, find_liquidus, find_liquidus_in_pulses
from ._non_uniqueness import (
    NonUniqueness,
    non_uniqueness_type1,
    non_uniqueness_type2,
    non_uniqueness_type3,
)
from ._refractive_index import HeliumProperties, refractive_index_temperature
from ._sprt import Sprt
from ._subranges import SUBRANGES, Subrange

__all__ = [
    "IPTS68_TEMPERATURES",
    "SUBRANGES",
    "Comparison",
    "CurveCalibration",
    "CurveFit",
    "Extrapolation",
    "GasThermometer",
    "HeliumProperties",
    "Liquidus",
    "NonUniqueness",
    "Sprt",
    "Subrange",
    "compare_calibrations",
    "extrapolate_to_zero",
    "find_liquidus",
    "find_liquidus_in_pulses",
    "fit_curve",
    "hydrogen_isotope_shift",
    "immersion_shift",
    "impurity_shift",
    "neon_isotope_shift",
    "non_uniqueness_type1",
    "non_uniqueness_type2",
    "non_uniqueness_type3",
    "pressure_shift",
    "refractive_index_temperature",
    "water_isotope_shift",
    "zero_power_resistance",
]
