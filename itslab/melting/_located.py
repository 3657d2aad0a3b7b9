"""A feature as it was found in a trace."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..uncertainty import Uncertain


@dataclass(frozen=True)
class Pass:
    """One passage through a feature. Values are in the unit of the trace."""

    value: float
    u: float
    dof: float
    time: float
    direction: str  # "warming" or "cooling"; empty at the minimum, where pressure cannot tell.
    fitted_time: Any = field(repr=False)
    fitted: Any = field(repr=False)
    doubts: dict[str, str] = field(default_factory=dict)
    curvature: float = np.nan  # At the minimum: a in a·x², with x in steps or in the unit of time.
    stepped: bool = False


@dataclass(frozen=True)
class LocatedFeature:
    """`value` is the signal at the feature: the mean of the passes, with its Type A uncertainty."""

    name: str
    value: Uncertain
    passes: tuple[Pass, ...]

    @property
    def spread(self) -> float:
        """The range of the passes: drift, or the difference between warming and cooling."""
        return float(np.ptp([one.value for one in self.passes]))

    @property
    def doubts(self) -> dict[str, str]:
        """What is wrong with the shape of the trace, by the name of its flag."""
        return {code: text for one in self.passes for code, text in one.doubts.items()}
