"""From what a gauge reads to the pressure that matters. Numbers are SI, and may be `Uncertain`."""

from ._capillary import CapillarySection, capillary_head, helium3_density
from ._cycling import Cycling, analyse_cycling, find_sweeps
from ._gas import gas_density
from ._gauge import ZeroChecks
from ._line import LineCorrection, LineSection, SensingLine
from ._sample import helium4_impurity_correction
from ._thermomolecular import thermomolecular_difference
from ._transducer import TransducerCalibration, compare_degrees
from ._transducer_checks import Trend, creep, temperature_dependence, zero_stability

__all__ = [
    "CapillarySection",
    "Cycling",
    "LineCorrection",
    "LineSection",
    "SensingLine",
    "TransducerCalibration",
    "Trend",
    "ZeroChecks",
    "analyse_cycling",
    "capillary_head",
    "compare_degrees",
    "creep",
    "find_sweeps",
    "gas_density",
    "helium3_density",
    "helium4_impurity_correction",
    "temperature_dependence",
    "thermomolecular_difference",
    "zero_stability",
]
