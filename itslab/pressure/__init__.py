"""From what a gauge reads to the pressure that matters. Numbers are SI, and may be `Uncertain`."""

from ._gas import gas_density
from ._gauge import ZeroChecks
from ._line import LineCorrection, LineSection, SensingLine
from ._sample import helium4_impurity_correction
from ._thermomolecular import thermomolecular_difference

__all__ = [
    "LineCorrection",
    "LineSection",
    "SensingLine",
    "ZeroChecks",
    "gas_density",
    "helium4_impurity_correction",
    "thermomolecular_difference",
]
