"""Many runs at once, and many values: folders, a cluster, and dask-backed arrays."""

import sys
from functools import partial

import dask
import dask.array
import numpy as np
import pandas as pd
import psutil
import pytest
import xarray
from support import DATA, edit
from test_long_logs import write_run

import itslab
from itslab import scales
from itslab.errors import InputError, OutOfRangeError
from itslab.runs.batch import for_each_run, local_cluster
from itslab.thermometers import GasThermometer


def add_run(folder, count):
    folder.mkdir(parents=True)
    return write_run(folder, np.full(count, 1000.0), labels=np.ones(count, int), correlation=0.5)


def test_a_cluster_gives_the_same_files_and_a_bad_run_stops_neither(tmp_path):
    runs = tmp_path / "runs"
    edit(add_run(runs / "a bad", 30), "p (Pa)", "q (Pa)")
    add_run(runs / "long", 30_000)  # Long enough for sums to be shared among threads.
    add_run(runs / ".hidden", 30)
    (runs / "settings.toml").write_text("colour = 1", encoding="utf-8")
    (runs / "torn.toml").write_text('method = "vapour', encoding="utf-8")
    serial = itslab.reduce_folder(runs, tmp_path / "serial")
    with local_cluster(1) as client:
        shared = itslab.reduce_folder(runs, tmp_path / "shared", client=client)
        worker = psutil.Process(*client.run(lambda: psutil.Process().pid).values())
        sockets = [*worker.net_connections(), *psutil.Process().net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
    pd.testing.assert_frame_equal(serial, shared)
    assert list(serial["run"]) == ["a bad/run.toml", "long/run.toml", "torn.toml"]
    assert list(serial["points"]) == [0, 1, 0]
    assert "no column 'q (Pa)'" in serial["error"][0]
    for name in ("runs.csv", "long/run/points.csv", "long/run/budget.csv", "long/run/report.html"):
        assert (tmp_path / "serial" / name).read_bytes() == (
            tmp_path / "shared" / name
        ).read_bytes()
    assert itslab.open_result(tmp_path / "shared/long/run") == itslab.reduce(runs / "long")


def test_an_unforeseen_error_stops_only_its_run():
    assert for_each_run(lambda x: 1 / x, [0, 4]) == [
        "Unexpected ZeroDivisionError: division by zero",
        0.25,
    ]


def test_the_command_reduces_a_folder_and_warns_of_stale_results(tmp_path, cli):
    run = add_run(tmp_path / "runs" / "a", 30)
    status, out, _ = cli("reduce", tmp_path / "runs", "--out", tmp_path / "out")
    assert status == 0
    assert "a/run.toml  [SIMULATED]" in out
    edit(run, "3He", "5He")
    status, _, error = cli("reduce", run.parent, "--all", "--out", tmp_path / "out" / "a")
    assert status == 2
    assert "1 of 1 run failed" in error
    assert "those of an earlier reduction" in error
    assert "--all" in cli("reduce", run, "--workers", 2)[2]


def test_mistakes_with_folders_and_workers(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no run file"):
        itslab.reduce_folder(tmp_path, tmp_path / "out")
    with pytest.raises(InputError, match="not a folder"):
        itslab.reduce_folder(tmp_path / "missing", tmp_path / "out")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match='extra "dask"'), local_cluster(1):
        pass


def lazy_functions():
    sprt, curve, transducer = (
        itslab.open_calibration(DATA / "frozen" / f"{name}-1.json")
        for name in ("sprt", "curve", "transducer")
    )
    gas = GasThermometer("4He", [(4.5, 5540.0), (13.8033, 17180.0), (24.5561, 30630.0)])
    t_sprt, t_curve = np.mean(sprt.range), np.mean(curve.range)
    return [
        (partial(itslab.t90_from_vapour_pressure, substance="4He"), 5040.0),
        (partial(itslab.vapour_pressure_from_t90, substance="3He"), 1.0),
        (partial(itslab.vapour_pressure_slope_from_t90, substance="3He"), 1.0),
        (partial(itslab.t2000_from_melting_pressure, branch="below-minimum"), 3.2e6),
        (itslab.t2000_from_melting_pressure, 3.6e6),
        (itslab.melting_pressure_from_t2000, 0.1),
        (itslab.melting_slope_from_t2000, 0.1),
        (partial(itslab.convert, source="IPTS-68", target="thermodynamic"), 83.5),
        (partial(itslab.conversion_uncertainty, source="IPTS-48", target="ITS-90"), 300.0),
        (scales.reference_ratio_from_t90, 273.0),
        (scales.t90_from_reference_ratio, 1.0),
        (scales.t90_minus_t2000, 0.8),
        (scales.t2000_thermodynamic_uncertainty, 0.1),
        (partial(scales.t90_from_radiance_ratio, wavelength=650e-9, reference="Au"), 2.0),
        (sprt.resistance_from_t90, t_sprt),
        (sprt.t90_from_resistance, sprt.resistance_from_t90(t_sprt)),
        (curve.reading, t_curve),
        (curve.temperature, curve.reading(t_curve)),
        (gas.pressure_from_t90, 10.0),
        (gas.t90_from_pressure, 1e4),
        (transducer.estimate, transducer.signal(3.2e6).value),
    ]


def refuse_to_compute(*_, **__):
    raise AssertionError("It was computed before it was asked for.")


def test_scales_and_calibrations_stay_lazy():
    for function, middle in lazy_functions():
        x = middle * np.array([[0.999, 1, np.nan], [1.001, 1.002, 1]])
        with dask.config.set(scheduler=refuse_to_compute):
            lazy = function(xarray.DataArray(dask.array.from_array(x, (1, 2)), dims=("a", "b")))
        assert lazy.chunks == ((1, 1), (2, 1))
        np.testing.assert_array_equal(lazy.compute(scheduler="synchronous"), function(x))


def test_a_lazy_array_is_still_checked_for_range():
    lazy = itslab.convert(xarray.DataArray([300.0, 3.0]).chunk(1), "IPTS-68", "ITS-90")
    with pytest.raises(OutOfRangeError):
        lazy.compute(scheduler="synchronous")


def test_a_lone_float_gives_what_an_array_gives():
    for function, middle in lazy_functions():
        x = middle * np.linspace(0.99, 1.01, 21)
        np.testing.assert_allclose(
            [*map(function, x.tolist())], function(x), rtol=1e-13, atol=1e-15
        )
