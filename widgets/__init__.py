"""Widgets for JupyterLab and Voilà. They show and arrange; the physics is in the package."""

from ._bench import BenchPanel
from ._bench_panels import (
    InstrumentPanel,
    SequencePanel,
    ServoPanel,
    StabilityIndicator,
    StripChart,
)
from ._budget import BudgetEditor
from ._calculator import Calculator
from ._lessons import check, explore, schematic
from ._review import RunReview
from ._transducer import TransducerReview

__all__ = [
    "BenchPanel",
    "BudgetEditor",
    "Calculator",
    "InstrumentPanel",
    "RunReview",
    "SequencePanel",
    "ServoPanel",
    "StabilityIndicator",
    "StripChart",
    "TransducerReview",
    "check",
    "explore",
    "schematic",
]
