"""A run that is edited and reduced again gives just what a first reduction would."""

import os
import re
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest

import itslab
from itslab import cache
from itslab.files import Table
from itslab.runs.points.measuring import Ramp
from itslab.uncertainty import correlation

EXAMPLES = [
    "helium-3",
    "helium-4-balance",
    "helium-4-bath",
    "melting-curve",
    "piston-gauge",
    "refractive-index",
    "zinc",
    "comparison-pt100",
    "comparison-cernox",
]
STEPS = 10
WITH_U = re.compile(r"(-?[\d.]*)\d\(\d+\)(.*)")


def copied(name, folder):
    """The run file of a writable copy of an example."""
    original = itslab.example(name)
    shutil.copytree(original.parent, folder / name, copy_function=shutil.copyfile)
    return folder / name / original.name


def outcome(run):
    """The result or the refusal, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = run.reduce()
        except itslab.ItslabError as error:
            result = str(error)
    return result, [str(warning.message) for warning in caught]


def outcome_afresh(run):
    """With nothing remembered. What was remembered before is still there afterwards."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cache, "_STORE", cache._Store())
        patch.setattr(cache, "MOST_BYTES", 0)
        return outcome(run)


def overwrite(path, content):
    """Keep the file's time, as a quick edit does on a coarse clock."""
    before = path.stat()
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def quantities(content, key=()):
    if isinstance(content, dict | list):
        for part, item in content.items() if isinstance(content, dict) else enumerate(content):
            yield from quantities(item, (*key, part))
    elif isinstance(content, str) and WITH_U.fullmatch(content):
        yield key


class Editor:
    """Makes random edits to a run and to its files."""

    def __init__(self, path, seed):
        self.random, self.run = np.random.default_rng(seed), itslab.Run(path)
        result = self.run.reduce()
        self.rows = len(result.readings)
        self.logs = {
            path.parent / name: (path.parent / name).read_bytes()
            for name in result.inputs
            if name.endswith(".csv")
        }
        self.before = [self.run.copy()]

    def pick(self, choices):
        choices = list(choices)
        return choices[self.random.integers(len(choices))]

    def span(self, longest):
        first = int(self.random.integers(1, self.rows - longest))
        return [first, first + int(self.random.integers(longest // 2, longest))]

    def change_a_value(self):
        if self.run["method"] == "comparison":  # Its examples state uncertainties, and no values.
            self.run["bath.stability"] = f"0.{self.pick(range(1, 10))} mK"
            return
        key = self.pick(quantities(self.run.to_dict()))
        start, unit = WITH_U.fullmatch(self.run[key]).groups()
        self.run[key] = f"{start}{self.pick(range(10))}({self.pick(range(1, 10))}){unit}"

    def leave_out_a_span(self):
        self.run["leave_out"] = [{"rows": self.span(8), "reason": "A test"}]

    def set_a_window(self):
        self.run["point"] = [{"rows": self.span(30)}]

    def change_how_the_log_is_read(self):
        self.run["readings.time_zone"] = self.pick(["UTC", "Asia/Tokyo"])

    def undo(self):
        self.run = self.pick(self.before).copy()

    def change_a_digit_of_a_log(self):
        path = self.pick(self.logs)
        content = bytearray(path.read_bytes())
        place = self.pick(re.finditer(rb"\.\d\d(?=\d)", content)).end()
        content[place] = ord("1" if content[place] == ord("0") else "0")
        overwrite(path, content)

    def cut_a_log_short(self):
        path = self.pick(self.logs)
        overwrite(path, path.read_bytes()[: -self.pick(range(2, 100))])

    def restore_the_logs(self):
        for path, content in self.logs.items():
            overwrite(path, content)

    def steps(self):
        """Each kind of edit once, and then any, in a random order."""
        kinds = [
            self.change_a_value,
            self.leave_out_a_span,
            self.set_a_window,
            self.change_how_the_log_is_read,
            self.undo,
            self.change_a_digit_of_a_log,
            self.cut_a_log_short,
            self.restore_the_logs,
        ]
        kinds += [self.pick(kinds) for _ in range(STEPS - len(kinds))]
        return [kinds[i] for i in self.random.permutation(STEPS)]


@pytest.mark.parametrize("name", EXAMPLES)
def test_random_edits_give_what_a_first_reduction_gives(name, tmp_path):
    editor, reduced = Editor(copied(name, tmp_path), seed=EXAMPLES.index(name)), 0
    for step in editor.steps():
        step()
        result, warned = outcome(editor.run)
        assert (result, warned) == outcome_afresh(editor.run), step.__name__
        if isinstance(result, str):
            editor.undo()
            editor.restore_the_logs()
        else:
            reduced += 1
            editor.before.append(editor.run.copy())
    assert reduced >= STEPS / 2


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files whose rows have been converted."""
    names, chunks = [], Table.chunks

    def counting(table, converters):
        names.append(table.path.name)
        return chunks(table, converters)

    monkeypatch.setattr(Table, "chunks", counting)
    return names


def test_only_the_log_that_changed_is_read_again(tmp_path, parsed):
    path = copied("melting-curve", tmp_path)
    first = itslab.reduce(path)
    assert len(parsed) == 4
    parsed.clear()
    trace = path.with_name("minimum.csv")
    overwrite(trace, trace.read_bytes().replace(b"imulated", b"IMULATED"))
    path.with_name("readings.csv").touch()
    second = itslab.reduce(path)
    assert parsed == ["minimum.csv"]
    assert [x for x in first.inputs if first.inputs[x] != second.inputs[x]] == ["minimum.csv"]


def test_a_log_that_is_gone_is_missed(tmp_path):
    path = copied("hydrogen", tmp_path)
    itslab.reduce(path)
    path.with_name("readings.csv").unlink()
    with pytest.raises(itslab.ItslabError, match=r"readings\.file.*readings\.csv"):
        itslab.reduce(path)


def test_a_log_that_changes_while_it_is_read_is_not_kept(tmp_path, parsed, monkeypatch):
    path, chunks = copied("hydrogen", tmp_path), Table.chunks

    def touching(table, converters):
        os.utime(table.path, (1e9, 1e9))
        return chunks(table, converters)

    monkeypatch.setattr(Table, "chunks", touching)
    for _ in range(3):
        itslab.reduce(path)
    assert len(parsed) == 2


def test_data_in_memory_and_joined_logs_are_known_by_their_content(parsed):
    time = np.arange(20.0)
    run = itslab.Run(
        {
            "method": "vapour-pressure",
            "substance": "4He",
            "readings": {
                "file": "p.csv",
                "time": "t (s)",
                "pressure": "p (Pa)",
                "resistance": "R (ohm)",
                "join": [{"file": "r.csv", "time": "t (s)", "tolerance": "1 s"}],
            },
        }
    )
    found, noise = [], 1e-3 * (-1) ** time
    for p, r in ((1000, 50), (1000, 50), (1000, 60), (2000, 60)):
        pressures = pd.DataFrame({"t (s)": time, "p (Pa)": p + noise})
        resistances = pd.DataFrame({"t (s)": time, "R (ohm)": r + noise})
        run.set_data({"p.csv": pressures, "r.csv": resistances})
        found.append(tuple(run.reduce().points.loc[0, ["p_Pa", "R_ohm"]].astype(float).round()))
    assert found == [(1000, 50), (1000, 50), (1000, 60), (2000, 60)]
    assert len(parsed) == 6


@pytest.mark.parametrize("name", EXAMPLES)
def test_separate_reductions_are_not_correlated(name):
    first, second, third = (itslab.reduce(itslab.example(name)) for _ in range(3))
    for key, value in second._models.items():
        if value.u:
            assert correlation(value, first._models[key]) == 0
            assert correlation(value, third._models[key]) == 0


def test_points_keep_their_correlation_when_the_calibration_is_remembered():
    first, second = (itslab.reduce(itslab.example("melting-curve")) for _ in range(2))
    labels = first.points["point"][:2]
    r_first, r_second = (correlation(*map(x.uncertain, labels)) for x in (first, second))
    assert abs(r_first) > 0.1
    assert r_second == r_first


@pytest.fixture
def ramps(monkeypatch):
    """The first row of each point that has been measured on a ramp."""
    firsts, start = [], Ramp.__init__

    def counting(ramp, main, rows):
        firsts.append(rows[0])
        start(ramp, main, rows)

    monkeypatch.setattr(Ramp, "__init__", counting)
    return firsts


def test_only_the_point_of_a_sweep_that_moved_is_measured_again(ramps):
    run = itslab.Run(itslab.example("helium-4-bath"))
    run["point"] = [{"rows": [first, first + 29]} for first in (101, 131, 161)]
    run.reduce()
    run.update({"point.1.rows": [135, 160], "gravity": "9.80(1) m/s2"})
    run.reduce()
    assert ramps == [100, 130, 160, 134]


@pytest.mark.parametrize(
    "change",
    [
        {"readings.pressure": {"column": "Gauge (V)", "resolution": "0.01 V"}},
        {"thermometer.1.resolution": "10 ohm"},
        {"thermometer.0.current": "1 uA"},
    ],
    ids=str,
)
def test_a_sweep_is_measured_again_if_a_channel_changes(change):
    run = itslab.Run(itslab.example("helium-4-bath"))
    run["point"] = [{"rows": [first, first + 29]} for first in (101, 131, 161)]
    before = run.reduce()
    run.update(change)
    result, warned = outcome(run)
    assert not result.points.equals(before.points)
    assert (result, warned) == outcome_afresh(run)


def test_an_errors_log_that_comes_changes_or_goes_is_noticed(tmp_path, parsed):
    def write(what, rows):
        path = tmp_path / f"{what} 24-03-15.log"
        lines = (f" 15-03-24,10:{minute:02d}:00,{x}\n" for minute, x in rows.items())
        path.write_text("".join(lines), encoding="utf-8")
        return path

    def resistance():
        return itslab.reduce(tmp_path / "run.toml").points["R_ohm"].item()

    gauges = "CH1,P1  ,1, 1.16E+1,0,1," + "".join(f"CH{n},,0, 2.00E-2,4,1," for n in range(2, 7))
    write("maxigauge", dict.fromkeys(range(12), gauges))
    write("CH6 R", {minute: f"1.0{minute:02d}E+3" for minute in range(12)})
    (tmp_path / "run.toml").write_text(
        'format = 1\nmethod = "vapour-pressure"\nsubstance = "3He"\n[readings]\n'
        'file = "maxigauge 24-03-15.log"\ntime = "Time"\npressure = "CH1 P1"\n'
        'resistance = "CH6 R"\n[[point]]\nrows = [1, 12]\n'
        '[[readings.join]]\nfile = "CH6 R 24-03-15.log"\ntime = "Time"\ntolerance = "5 s"\n',
        encoding="utf-8",
    )
    assert resistance() == resistance() == pytest.approx(1005.5)
    assert len(parsed) == 2  # So the second result did come from what was remembered.
    errors = write("Errors", {11: "Ch6,R. OVER"})
    assert resistance() == pytest.approx(1005)
    overwrite(errors, errors.read_bytes().replace(b"10:11", b"10:00"))
    assert resistance() == pytest.approx(1006)
    errors.unlink()
    assert resistance() == pytest.approx(1005.5)


@pytest.mark.parametrize("name", ["comparison-cernox", "comparison-pt100"])
@pytest.mark.parametrize(
    "change",
    [
        {"thermometer.0.delay": "0.5 s"},
        {"thermometer.0.resolution": "1 ohm"},
        {"reference.0.name": "Standard"},
    ],
)
def test_a_comparison_measures_its_points_anew_when_a_sensor_changes(name, change):
    before = itslab.reduce(itslab.example(name))
    edited = itslab.Run(itslab.example(name), changes=change)
    found = outcome(edited)
    assert found == outcome_afresh(edited)
    assert not found[0].tables["budgets"].equals(before.tables["budgets"])
