"""The time by which a bench runs."""

import time


class Clock:
    """UTC in seconds since 1970, never set back. It may run `speed` times as fast as the wall's."""

    def __init__(self, speed: float = 1.0, not_before: float = 0.0) -> None:
        self.speed, self._start, self._origin = (
            speed,
            max(time.time(), not_before),
            time.monotonic(),
        )

    def now(self) -> float:
        return self._start + (time.monotonic() - self._origin) * self.speed

    def set_speed(self, speed: float) -> None:
        self._start, self._origin, self.speed = self.now(), time.monotonic(), speed
