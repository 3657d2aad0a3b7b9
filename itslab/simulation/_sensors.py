"""Made-up thermometers, with the general shape of real ones."""

from typing import Any

import numpy as np


def rhodium_iron(t: Any, current: Any = 0.0) -> Any:
    """Resistance in Ω from 0.5 K to 25 K. The current warms the sensor, the more the colder."""
    warm = t + 8e3 * current**2 / np.sqrt(t)
    return 3.2 + 2.6 * np.log1p(warm / 4.1) + 0.021 * warm
