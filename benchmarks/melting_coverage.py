"""How often k = 2 intervals cover the truth in simulated melting-curve runs."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import itslab
from itslab.simulation._melting import Diaphragm
from itslab.simulation._melting_run import TEMPERATURES, write_melting_run


def errors_and_uncertainties(seed: int, folder: Path) -> Any:
    """In Pa, for a run with a random sensor, feature, direction and kind of pass."""
    random = np.random.default_rng(seed)
    feature = str(random.choice(["Neel", "A", "A-B"]))
    run = write_melting_run(
        folder,
        seed,
        sensor=Diaphragm(random.uniform(-400, 400), random.uniform(0, 30)),
        feature=feature,
        warming=feature == "A-B" or bool(random.integers(2)),
        stepped=bool(random.integers(2)),
        blurred=True,
    )
    points, truth = itslab.reduce(run).points, np.array(TEMPERATURES)
    return np.array([points["T_K"] - truth, points["u_T_K"]]) * abs(
        itslab.melting_slope_from_t2000(truth)
    )


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    with tempfile.TemporaryDirectory() as scratch:
        error, u = np.concatenate(
            [errors_and_uncertainties(i, Path(scratch)) for i in range(runs)], axis=1
        )
    print(f"{runs} runs, {len(u)} points: {100 * np.mean(abs(error) <= 2 * u):.1f} % covered")
    print(
        f"rms of error/u {np.sqrt(np.mean((error / u) ** 2)):.2f}; median u {np.median(u):.1f} Pa"
    )
