"""method = "refractive-index": thermodynamic temperature from a microwave resonator in ⁴He."""

from ..method import Method, Question
from ._reduction import reduce
from ._schema import Run

METHOD = Method(
    "refractive-index",
    Run,
    reduce,
    columns=("time", "point", "frequency", "resistance", "current"),
    questions=[
        [
            Question("pressure", "Pressure", "59975.09(34) Pa"),
            Question("vacuum.file", "Vacuum log", "vacuum.csv"),
        ],
        [
            Question("reference.point", "Reference point", "Ne"),
            Question("reference.temperature", "at", "24.5559 K"),
        ],
    ],
    names={"f_Hz": "Frequency"},
)
