"""Delimited text and workbooks, as people save them."""

import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import itslab
from itslab import InputError, read_table
from itslab.files import Column, ReadOptions, open_table
from itslab.files.text import decoding
from itslab.units import find_unit

CLEAN = (
    "Time,p (Pa),R "
    "(Ω)\n2026-03-17T09:00:00,1127.5,4.25\n2026-03-17T09:00:15,980.25,4.5\n2026-03-17T09:00:30,981.75,4.75\n"
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def saved(tmp_path, content, name="log.txt"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


def rows(path, **options):
    return read_table(path, ReadOptions(**options)).to_numpy().tolist()


def dated(form):
    return CLEAN.replace("2026-03-17T", form)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        CLEAN.replace("Ω", "µV").encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.rstrip(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        dated("17.03.2026 ").replace(",", " "),
        CLEAN.replace(",", ", ").replace("\n", ",\n"),
        EUROPEAN,
        EUROPEAN.replace("1127", "1.127"),
        EUROPEAN.replace(";", "\t"),
        CLEAN.replace("1127.5", '"1,127.5"'),
        "sep=;\n" + EUROPEAN,
        "Run 12\nExported,2026-03-18\n\n" + CLEAN + ",,\nTotal,3089.5,13.5\n",
        "# " + CLEAN.replace("\n2026-03-17T09:00:15", "\n# refilled\n\n2026-03-17T09:00:15"),
        CLEAN.replace(" (Pa)", "").replace(" (Ω)", "\n,Pa,ohm"),
        CLEAN.replace("\n2026-03-17T09:00:15", "\nTime,p (Pa),R (Ω)\n2026-03-17T09:00:15"),
        CLEAN + "2026-03-17T09:00:45,98",
        CLEAN + "2026-03-17T09:00:45,982.25,4.2e\0\0\0",
        *map(
            dated,
            (
                "17/03/2026 ",
                "3/17/2026 ",
                "2026/03/17 ",
                "17 Mar 2026 ",
                "Mar 17, 2026 ".replace(",", ""),
            ),
        ),
        dated("17.03.2026,").replace("Time", "Date,Time"),
    ],
)
def test_each_form_gives_what_the_clean_file_gives(tmp_path, content):
    assert rows(saved(tmp_path, content)) == rows(saved(tmp_path, CLEAN, "clean.csv"))


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        (dated("03/04/2026 "), "time_format", {"time_format": "day-first"}),
        ("n\tp\n1\t1,234\n2\t2,345\n", "option decimal", {"decimal": ","}),
        ("n;p;R\n1;1.234;4,5\n2;2.345;4,6\n", "option decimal", None),
        ("p (Pa)\n12,5\n13,5\n", "decimal", {"decimal": ","}),
        (CLEAN.replace(".", ","), "decimal comma", None),
        (CLEAN.replace("980.25", "98O.25"), "line 3, column 'p", None),
        (CLEAN.replace("980.25,", ""), "line 3: 2 field", None),
        ("", "no rows", None),
        (b"\x80\x04\x95pickle", "never opens", None),
        (bytes(range(256)) * 9, "not text", None),
        ("a,b\n" + "1" * 1_100_000, "longer than", None),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_is_ambiguous_or_broken_is_explained(tmp_path, content, message, options):
    with pytest.raises(InputError, match=message):
        read_table(saved(tmp_path, content))
    if options:
        assert len(rows(tmp_path / "log.txt", **options)) >= 2


HEADERS = [
    [["t/s", "U (V)", "p (mbar)"]],
    [["t / s", "U in V", "p [mbar]"]],
    [["t (s)", "U (V)", "p (mbar)"]],
    [["t", "U", "p"], ["s", "V", "mbar"]],
    [["t", "U", "p"], ["(s)", "(V)", "(mbar)"]],
]
NUMBERS = [[0.5, 0.01, 990.5], [1.5, 0.02, 991.5], [2.5, 0.03, 992.5]]


def names_and_units(path, **options):
    return [(c.name, c.unit) for c in open_table(path, ReadOptions(**options)).columns]


@pytest.mark.parametrize("header", HEADERS, ids=lambda header: "|".join(header[-1]))
@pytest.mark.parametrize("in_titles", [" ", "     ", "\t", ";", ",", ", "])
@pytest.mark.parametrize("in_numbers", [" ", "\t", ";", ","])
def test_titles_separated_in_another_way_than_the_numbers(tmp_path, header, in_titles, in_numbers):
    lines = ["Run: demo", "", *(in_titles.join(row) for row in header)]
    lines += [in_numbers.join(map(str, row)) for row in NUMBERS]
    path = saved(tmp_path, "\n".join(lines) + "\n")
    for options in ({}, {"header_line": 3}):
        assert names_and_units(path, **options) == [("t", "s"), ("U", "V"), ("p", "mbar")]
        assert rows(path, **options) == NUMBERS


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Run time (s) Bath p (Pa) T (K)", [("Run time", "s"), ("Bath p", "Pa"), ("T", "K")]),
        ("Run time   Bath p   T", [("Run time", ""), ("Bath p", ""), ("T", "")]),
        ("n P,mBar T,K", [("n", ""), ("P", "mBar"), ("T", "K")]),
        ("# t/s p/Pa T/K", [("t", "s"), ("p", "Pa"), ("T", "K")]),
        ("t\tp\tT\ns Pa K", [("t", "s"), ("p", "Pa"), ("T", "K")]),
        ("t p T\ns\tPa\tK", [("t", "s"), ("p", "Pa"), ("T", "K")]),
        ("Cell\tA\told\nt/s p/Pa T/K", [("t", "s"), ("p", "Pa"), ("T", "K")]),
        ("Measured by Anna\nt\tp\tT", [("t", ""), ("p", ""), ("T", "")]),
        ("P,mBar\tV(Ge),V\tV(Coil),V)", [("P", "mBar"), ("V(Ge)", "V"), ("V(Coil)", "V")]),
        *(
            (heading, [("column 1", ""), ("column 2", ""), ("column 3", "")])
            for heading in ("Operator: Anna Berg", "Run 12 cold", "Pressure in mbar", "Two words")
        ),
    ],
)
def test_titles_and_headings_above_tabs(tmp_path, header, expected):
    path = saved(tmp_path, f"{header}\n0,5\t1,5\t2,5\n1,5\t2,5\t3,5\n2,5\t3,5\t4,5\n")
    assert names_and_units(path) == expected
    assert rows(path)[0] == [0.5, 1.5, 2.5]


def test_titles_with_blanks_and_a_delimiter_at_the_end(tmp_path):
    path = saved(tmp_path, "t (s)  p (Pa),\n0.5,1.5,\n1.5,2.5,\n")
    assert names_and_units(path) == [("t", "s"), ("p", "Pa")]


def test_titles_with_blanks_may_come_again(tmp_path):
    assert rows(saved(tmp_path, "t/s  p/Pa\n1;2\n3;4\n" * 2)) == [[1, 2], [3, 4]] * 2


@pytest.mark.parametrize("options", [{}, {"header_line": 1}])
def test_two_words_do_not_split_a_decimal_comma(tmp_path, options):
    with pytest.raises(InputError, match="one column with decimal commas"):
        rows(saved(tmp_path, "Bath pressure\n12,5\n13,5\n"), **options)


def test_gaps_and_what_is_left_out_are_reported(cli, tmp_path):
    path = saved(
        tmp_path,
        "n,R\n1,9.9e37\n2,-9.90000000E+37\n3,OL\n4,#N/A\n# note\n5,=1\n".replace("5,=1", "5,2.5")
        + "6",
    )
    status, out, error = cli("read", path)
    assert (status, out) == (0, "n,R\n1,\n2,\n3,\n4,\n5,2.5\n")
    assert [
        words
        for words in ("Line 6 (a comment)", "Line 8 (cut off)", "4 cells are gaps")
        if words not in error
    ] == []


@pytest.mark.parametrize(
    ("title", "symbol"),
    [
        ("T/mK", "mK"),
        ("T_K", "K"),
        ("p [mbar]", "mbar"),
        ("p in Torr", "Torr"),
        ("p, mTorr", "mTorr"),
        ("R (Ohms)", "Ω"),
        ("t (°C)", "°C"),
        ("C pF", "pF"),
        ("P (PSI)", "psi"),
        ("p (mPa)", "mPa"),
        ("p (MPa)", "MPa"),
    ],
)
def test_units_in_titles(title, symbol):
    assert find_unit(Column.titled(title).unit).symbol == symbol


@pytest.mark.parametrize(
    ("title", "number", "options"),
    [
        ("Time", "1773738000", {}),
        ("t (ms)", "1773738000000", {}),
        ("Time", "3856582800", {}),
        ("Time", "46098.375", {"time_format": "excel"}),
    ],
)
def test_times_as_numbers(tmp_path, title, number, options):
    table = open_table(
        saved(tmp_path, f"{title},p\n{number},1.5\n{number},2.5\n"), ReadOptions(**options)
    )
    assert (
        table.read({"t": table.times(0)[0]})["t"].iloc[0]
        == pd.Timestamp("2026-03-17T09:00Z").timestamp()
    )


@pytest.mark.parametrize("start", ["2026-10-24T23:00Z", "2026-03-28T23:00Z"])
def test_a_clock_change_in_the_middle_of_a_log(tmp_path, monkeypatch, start):
    monkeypatch.setattr(decoding, "_BLOCK_BYTES", 700)
    utc = pd.date_range(start, periods=240, freq="min")
    lines = utc.tz_convert("Europe/Berlin").strftime("%d.%m.%Y %H:%M:%S;1,5\n")
    frame = read_table(
        saved(tmp_path, "Time;p\n" + "".join(lines)), ReadOptions(time_zone="Europe/Berlin")
    )
    assert list(frame["Time"]) == list(utc)


@given(
    st.lists(st.floats(-1e9, 1e9), min_size=4, max_size=30),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
)
def test_any_numbers_come_back_exactly(tmp_path_factory, values, marks):
    text = "".join(
        f"{i}.5{marks[0]}{value!r}\n".replace(".", marks[1]) for i, value in enumerate(values)
    )
    path = saved(tmp_path_factory.getbasetemp(), f"a{marks[0]}b\n{text}")
    assert list(read_table(path)["b"]) == values


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save(tmp_path / "log.dat")
    return tmp_path / "log.dat"


def test_a_workbook(tmp_path):
    data = [
        [None, datetime(2026, 3, 17, 9, 0, 15 * i), p, r]
        for i, (p, r) in enumerate([(1127.5, 4.25), ("980,25", 4.5), (981.75, 4.75)])
    ]
    table = [
        ["Run 12"],
        [],
        [None, "Time", "p", "R"],
        [None, None, "(Pa)", "(Ω)"],
        *data,
        [],
        [None, "Mean", 1, 2],
    ]
    path = workbook(tmp_path, Notes=[["Operator", "A"]], Data=table)
    assert (
        read_table(path)
        .reset_index(drop=True)
        .equals(read_table(saved(tmp_path, CLEAN)).reset_index(drop=True))
    )
    with pytest.raises(InputError, match="option sheet"):
        read_table(workbook(tmp_path, One=table, Two=table))
    assert len(rows(path, sheet="Two")) == 3


def test_a_workbook_that_would_expand_without_bound(tmp_path):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(40_000_000))
    with pytest.raises(InputError, match="over the limit"):
        read_table(saved(tmp_path, buffer.getvalue()))


def test_logs_with_different_clocks_and_rates_are_joined(vapour_run, vapour_result):
    folder = vapour_run.parent
    log = pd.read_csv(folder / "readings.csv")
    log[["Time", "Point", "CDG (Pa)"]].to_csv(folder / "readings.csv", index=False)
    bridge = log.loc[log.index.repeat(3), ["RhFe (ohm)", "Current (mA)"]]
    seconds = (
        (pd.to_datetime(log["Time"]) - pd.Timestamp("1970-01-01")).dt.total_seconds().to_numpy()
    )
    bridge.assign(Clock=(seconds[:, None] - 3600 + 95 + np.array([-4, 0.5, 5])).ravel()).to_csv(
        folder / "bridge.csv", index=False
    )
    text = vapour_run.read_text().replace(
        'time = "Time"', 'time = "Time"\ntime_zone = "Europe/Berlin"'
    )
    join = (
        '\n[[readings.join]]\nfile = "bridge.csv"\ntime = "Clock"\ntolerance = "2 '
        's"\nclock_offset = "{} s"\n'
    )
    vapour_run.write_text(text + join.format(-95))
    result = itslab.reduce(vapour_run)
    assert list(result.points["R_ohm"]) == list(vapour_result.points["R_ohm"])
    assert "bridge.csv" in result.inputs
    vapour_run.write_text(text + join.format(1500))
    with pytest.raises(InputError, match="clock_offset"):
        itslab.reduce(vapour_run)
