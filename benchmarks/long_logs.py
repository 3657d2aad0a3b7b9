"""`itslab reduce` on simulated logs of 1e6 and 1e7 rows, and with --month of 6e7 rows.

The run is the bundled helium-3 example with a longer log: 23 readings a second, at two currents.
The month needs 6 GB in the temporary folder.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from _timing import ITSLAB, best_runs, report, run

import itslab

RATE, AT_ONCE = 23, 200_000
_START = np.datetime64("2026-05-04T08:00:00", "ms")


def _characters(text: Any) -> Any:
    return text.view(np.uint8).reshape(len(text), -1)


def _field(x: Any, whole: int, decimals: int) -> Any:
    """A comma and a number of fixed width, as bytes."""
    digits = np.round(x * 10**decimals).astype(int)[:, None] // 10 ** np.arange(whole + decimals)
    text = (digits[:, ::-1] % 10 + ord("0")).astype(np.uint8)
    return np.insert(text, [0, whole], [ord(","), ord(".")], axis=1)


def write_run(folder: Path, count: int, points: int, labelled: bool) -> Path:
    random = np.random.default_rng(1)
    with (folder / "readings.csv").open("wb") as log:
        log.write(b"# Simulated data\nTime,Gauge (Pa),RhFe (ohm),Current (mA)")
        log.write(b",Point\n" if labelled else b"\n")
        for start in range(0, count, AT_ONCE):
            row = np.arange(start, min(start + AT_ONCE, count))
            point, current = row * points // count, np.where(row // 500 % 2, 0.282843, 0.2)
            p = itslab.vapour_pressure_from_t90(np.linspace(1.8, 3, points), "3He")[point]
            r = 4 + point / points + 1e-3 * current**2
            fields = [
                _characters((_START + row * 1000 // RATE).astype("S23")),
                _field(random.normal(p, 0.05), 5, 4),
                _field(random.normal(r, 2e-5), 1, 7),
                _field(current, 1, 6),
                *[_field(point + 1.0, 3, 0)] * labelled,
                np.full((len(row), 1), ord("\n"), dtype=np.uint8),
            ]
            log.write(np.hstack(fields).data)
    text = itslab.example("helium-3").read_text(encoding="utf-8")
    text = text.replace("2026-05-04T14:10", "2026-06-04T14:10")  # The last check of the zero.
    text = text.replace('time = "Time"', 'time = "Time"' + '\npoint = "Point"' * labelled)
    (folder / "run.toml").write_text(text, encoding="utf-8")
    return folder / "run.toml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--month", action="store_true", help="only the log of 6e7 rows")
    parser.add_argument("--points", type=int, default=9, help="the number of plateaus")
    parser.add_argument("--labelled", action="store_true", help="give the log a point column")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        reduce = [*ITSLAB, "reduce", str(folder / "run.toml"), "--out", str(folder / "results")]
        read = "import sys, pandas; pandas.read_csv(sys.argv[1], skiprows=1)"

        def write(count: int) -> None:
            write_run(folder, count, options.points, options.labelled)

        def check() -> None:
            if (found := len(itslab.open_result(folder / "results").points)) != options.points:
                sys.exit(f"{found} points were found, not {options.points}.")

        if options.month:
            write(60_000_000)
            month = run(reduce)
            check()
            detail = f"{month.wall:.0f} s, {month.cpu:.0f} s of CPU"
            report("6e7 rows, memory in GB", month.memory / 1e9, detail, most=2)
            return
        write(1_000_000)
        bare = [sys.executable, "-c", read, str(folder / "readings.csv")]
        short, pandas = best_runs(reduce, bare, turns=3)
        check()
        for clock in ("wall", "cpu"):  # On a busy machine, only the second means much.
            own, other = getattr(short, clock), getattr(pandas, clock)
            detail = f"pandas reads it in {other:.3g} s"
            report(f"1e6 rows, {clock} time in s", own, detail, most=3 * other + 3)
        write(10_000_000)
        long = run(reduce)
        check()
        for clock in ("wall", "cpu"):
            own, other = getattr(long, clock), getattr(short, clock)
            report(f"1e7 rows, times the {clock} time of 1e6", own / other, f"{own:.3g} s", most=12)
        report("1e7 rows, memory in GB", long.memory / 1e9, "", most=1)


if __name__ == "__main__":
    main()
