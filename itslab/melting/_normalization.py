"""Tying a transducer's pressures to the features."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..uncertainty import value_of

_LEVER = 50e3  # Features closer together than this, in Pa, fix an offset but no gain.


class Normalization:
    """Corrects indicated pressures so that the features come out at their assigned values.

    `pairs` holds (indicated, assigned) pressures in Pa. One feature fixes an offset, and two fix
    a gain as well; more are fitted with weights 1/`u`². If the indicated pressures are
    `Uncertain`, whatever they share with a later reading cancels in its budget.

    >>> Normalization([(2930430.0, 2931130.0)])(3.2e6)
    3200700.0
    """

    def __init__(self, pairs: Sequence[tuple[Any, Any]], u: Sequence[float] | None = None) -> None:
        if not pairs:
            raise InputError("A normalization needs at least one feature.")
        weights = np.ones(len(pairs)) if u is None else 1 / np.maximum(u, 1e-3) ** 2
        shares = (weights / weights.sum()).tolist()

        def mean(values: list[Any]) -> Any:
            return sum(share * value for share, value in zip(shares, values, strict=True))

        self._pairs = pairs
        self._centre = mean([indicated for indicated, _ in pairs])
        self.offset = mean([assigned - indicated for indicated, assigned in pairs])
        self.fixes_gain = bool(np.ptp([value_of(assigned) for _, assigned in pairs]) > _LEVER)
        self.gain_error: Any = 0.0
        if self.fixes_gain:
            arms = [indicated - self._centre for indicated, _ in pairs]
            if not any(map(value_of, arms)):
                raise InputError("The features all have the same reading. Check their values.")
            moments = [arm * (p - q - self.offset) for arm, (q, p) in zip(arms, pairs, strict=True)]
            self.gain_error = mean(moments) / mean([arm * arm for arm in arms])

    def correction(self, indicated: Any) -> Any:
        return self.offset + self.gain_error * (indicated - self._centre)

    def __call__(self, indicated: Any) -> Any:
        return indicated + self.correction(indicated)

    @property
    def residuals(self) -> list[Any]:
        """Each feature's normalized pressure less its assigned one."""
        return [self(indicated) - assigned for indicated, assigned in self._pairs]
