"""How soon an edited run has its new result, and what a large run costs beside pandas.

    python benchmarks/reduction_speed.py            all parts
    python benchmarks/reduction_speed.py edits      each bundled example, edited in many ways
    python benchmarks/reduction_speed.py large      logs of 1e6 rows, with 9 points and with 1000
    python benchmarks/reduction_speed.py uneven     1000 points of unequal length, in untidy logs

All figures are CPU times, and the best of several turns. No turn repeats the edit of another.
"""

import argparse
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import best_times, report
from long_logs import write_run

import itslab
from itslab.cache import forget
from itslab.files import open_table
from itslab.runs import examples

TURNS = 5
ROWS = 1_000_000
_WITH_U = re.compile(r"(?P<value>-?[\d.]+)\(\d+\)(?P<rest>.*)")  # As in "0.450(5) m".
Edit = Callable[[itslab.Run, int], None]  # It gets the number of the turn.


def _quantities(content: object, key: tuple[str | int, ...] = ()) -> Iterator[tuple]:
    """The keys of all that a run file states with an uncertainty."""
    if isinstance(content, dict | list):
        for part, item in content.items() if isinstance(content, dict) else enumerate(content):
            yield from _quantities(item, (*key, part))
    elif isinstance(content, str) and _WITH_U.fullmatch(content):
        yield key


def _change_value(key: tuple, run: itslab.Run, turn: int) -> None:
    value, rest = _WITH_U.fullmatch(run[key]).groups()
    run[key] = f"{value}{'' if '.' in value else '.'}0{turn}(100){rest}"


def _windows(result: itslab.Result) -> list[dict]:
    """The points of a result as [[point]] tables."""
    owners = result.tables["readings"]["point_index"].to_numpy()
    rows = [(owners == index).nonzero()[0] + 1 for index in range(len(result.points))]
    return [
        {"label": label, "rows": [int(own[0]), int(own[-1])]}
        for label, own in zip(result.points["point"], rows, strict=True)
    ]


def _edits(run: itslab.Run) -> dict[str, tuple[itslab.Run, Edit]]:
    """Each kind of edit, with the run on which it is made."""
    windows = _windows(run.reduce())
    middle = len(windows) // 2
    first, last = windows[middle]["rows"]

    def move_window(run: itslab.Run, turn: int) -> None:
        run["point", middle, "rows"] = [first + turn, last]

    def leave_out(run: itslab.Run, turn: int) -> None:
        run["leave_out"] = [{"rows": [first + turn, first + turn + 1], "reason": "A trial"}]

    found: dict[str, tuple[itslab.Run, Edit]] = {"a span left out": (run, leave_out)}
    if run["method"] != "fixed-point":  # Its one point is the whole log.
        found["a window"] = itslab.Run(run, changes={"point": windows}), move_window
    for key in _quantities(run.to_dict()):
        found[".".join(map(str, key))] = run, partial(_change_value, key)
    return found


def _time_of_edit(run: itslab.Run, edit: Edit) -> float:
    forget()
    run.reduce()
    times = []
    for turn in range(1, TURNS + 1):
        start = time.thread_time()
        edited = run.copy()
        edit(edited, turn)
        edited.reduce()
        times.append(time.thread_time() - start)
    return min(times)


def _afresh(job: Callable[[], object]) -> Callable[[], object]:
    return lambda: (forget(), job())


def edits() -> None:
    for name, path in examples().items():
        run = itslab.Run(path)
        times = {what: 1e3 * _time_of_edit(*edit) for what, edit in _edits(run).items()}
        slowest, usual = max(times, key=times.get), pd.Series(times).median()
        (first,) = best_times(_afresh(run.reduce), turns=3)
        detail = f"{slowest}; median of {len(times)} edits {usual:.0f}; afresh {1e3 * first:.0f}"
        report(f"{name}, slowest edit in ms", times[slowest], detail, most=100)


def _read(path: Path) -> None:
    table = open_table(path)
    table.read({"time": table.times(0)[0], **{str(i): table.numbers(i) for i in (1, 2, 3)}})


def _compare(what: str, path: Path, points: int, most: float) -> None:
    log = path.with_name("readings.csv")
    if (found := len(itslab.reduce(path).points)) != points:
        sys.exit(f"{found} points were found, not {points}.")
    unit, reading, whole, again = best_times(
        partial(pd.read_csv, log, skiprows=1, parse_dates=["Time"]),
        partial(_read, log),
        _afresh(partial(itslab.reduce, path)),
        partial(itslab.reduce, path),
        turns=3,
    )
    detail = (
        f"{reading / unit:.2g} of it to read the log; {again / unit:.2g} to reduce it again; "
        f"read_csv takes {unit:.2g} s"
    )
    report(f"{what}, times read_csv", whole / unit, detail, most=most)


def large() -> None:
    for points, labelled, most in ((9, False, 2), (1000, False, 3), (1000, True, 3)):
        with tempfile.TemporaryDirectory() as scratch:
            path = write_run(Path(scratch), ROWS, points, labelled)
            how = "labelled" if labelled else "found"
            _compare(f"1e6 rows and {points} points, {how}", path, points, most)


def write_uneven_run(folder: Path, count: int, points: int, high: float) -> Path:
    """Points of unequal length, with labels. The times jitter, and the logged current is noisy.

    It is stepped between 0.2 mA and `high`.
    """
    random, path = np.random.default_rng(2), write_run(folder, points, points, labelled=False)
    shares = random.uniform(0.5, 1.5, points).cumsum()
    row = np.arange(count)
    point = np.searchsorted(shares / shares[-1] * count, row, side="right")
    current = np.where(row // 170 % 2, high, 0.2) * random.normal(1, 1e-4, count)
    p = itslab.vapour_pressure_from_t90(np.linspace(1.8, 3, points), "3He")[point]
    milliseconds = 43 * row + random.integers(0, 20, count)
    log = {
        "Time": (np.datetime64("2026-05-04T08:00:00", "ms") + milliseconds).astype(str),
        "Gauge (Pa)": random.normal(p, 0.05).round(4),
        "RhFe (ohm)": random.normal(4 + point / points + 1e-3 * current**2, 2e-5).round(7),
        "Current (mA)": current.round(6),
        "Point": point + 1,
    }
    with path.with_name("readings.csv").open("w", encoding="utf-8", newline="") as file:
        file.write("# Simulated data\n")
        pd.DataFrame(log).to_csv(file, index=False)
    return path


def uneven() -> None:
    time_key, current_key = 'time = "Time"', 'current = "Current (mA)"'
    cases = {
        "found": (0.282843, "", ""),
        "labelled": (0.282843, time_key, f'{time_key}\npoint = "Point"'),
        "no current": (0.2, current_key, ""),
    }
    for what, (high, old, new) in cases.items():
        with tempfile.TemporaryDirectory() as scratch:
            path = write_uneven_run(Path(scratch), ROWS, 1000, high)
            path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
            _compare(f"1000 uneven points, {what}", path, 1000, most=3)


def main() -> None:
    parts = {"edits": edits, "large": large, "uneven": uneven}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    chosen = parser.parse_args().part
    for name, part in parts.items():
        if chosen in (None, name):
            part()


if __name__ == "__main__":
    main()
