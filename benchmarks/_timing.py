"""Timing that the benchmarks share: the best of several turns, and a line for each target."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

ITSLAB = [sys.executable, "-m", "itslab"]
# An installed package has its bytecode compiled, whatever the checkout's settings are.
_ENVIRONMENT = {name: x for name, x in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
_ENVIRONMENT.setdefault("PYTHONPYCACHEPREFIX", str(Path(tempfile.gettempdir()) / "itslab-bytecode"))


class Process(NamedTuple):
    wall: float
    cpu: float
    memory: float  # The peak resident size in bytes.


def best_times(*jobs: Callable[[], object], turns: int = 5) -> list[float]:
    """The least CPU time of each job. They take turns, so that a busy spell slows all alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(turns):
        for i, job in enumerate(jobs):
            start = time.thread_time()
            job()
            best[i] = min(best[i], time.thread_time() - start)
    return best


def run(command: list[str]) -> Process:
    """Run a command to its end. This needs Linux, for the peak memory."""
    start = time.perf_counter()
    with subprocess.Popen(command, env=_ENVIRONMENT, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed.")
    wall = time.perf_counter() - start
    return Process(wall, usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss)


def best_runs(*commands: list[str], turns: int) -> list[Process]:
    """For each command, its least wall time and CPU time, and its greatest memory."""
    runs = [[run(command) for command in commands] for _ in range(turns)]
    figures = (zip(*own, strict=True) for own in zip(*runs, strict=True))
    return [Process(min(wall), min(cpu), max(memory)) for wall, cpu, memory in figures]


def report(
    what: str, figure: float, detail: str, *, least: float | None = None, most: float | None = None
) -> None:
    met = (least is None or figure >= least) and (most is None or figure <= most)
    target = f"≥ {least:.3g}" if least is not None else f"≤ {most:.3g}"
    print(
        f"{what:54} {figure:7.3g}  {target:8} {'met' if met else 'MISSED':7} {detail}", flush=True
    )
