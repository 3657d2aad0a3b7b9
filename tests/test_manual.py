"""The parts of the manual that are made from the code. `python start.py docs` builds the whole."""

import re
import shutil

import nbformat
import pytest
import run_lessons
from manual import reference
from manual.lessons import keep_quantities_whole, lesson_page
from nbformat.v4 import new_code_cell, new_notebook

from itslab.runs.flags import Flag


@pytest.fixture(scope="module")
def pages():
    return reference.pages()


def test_every_public_name_has_one_entry_and_is_listed_in_each_package_that_offers_it(pages):
    entries = [
        f"{file.removeprefix('api/').removesuffix('.rst')}.{name}"
        for file, text in pages.items()
        for name in re.findall(r"^\.\. (?:auto\w+|py:data):: (\w+)", text, re.MULTILINE)
    ]
    assert len(entries) == len(set(entries))
    assert "itslab.widgets.Workbench" in entries
    for package, names in reference.public_names().items():
        listed = re.findall(r":py:obj:`~(.+)`", pages[f"api/{package}.rst"])
        assert [target.rpartition(".")[2] for target in listed] == list(names)
        assert set(listed) <= set(entries)


def test_keys_flags_and_options_come_from_the_code(pages):
    keys = pages["keys/vapour-pressure.md"]
    assert "## `[[gauge.zero_check]]`" in keys
    assert "| `substance` | required |" in keys
    assert "| `min_readings` | `10` |" in keys
    assert re.findall(r"^\| `(.+?)`", pages["flags.md"], re.MULTILINE) == sorted(Flag)
    assert "`--unreviewed`" in pages["commands.md"].partition("## itslab reduce")[2]


def test_a_lesson_is_run_again_only_after_a_change(tmp_path, monkeypatch):
    monkeypatch.setattr(run_lessons, "KEPT", tmp_path / "kept")
    path = tmp_path / "lesson.ipynb"
    source = "from itslab.widgets import check\ncheck('helium-3-diagnosis', None)"
    cell = new_code_cell(source, metadata={"tags": ["exercise"]})
    nbformat.write(new_notebook(cells=[cell]), path)
    (shown,) = lesson_page(path).cells[0].outputs
    assert "<li>The tube had a cold spot</li>" in shown.data["text/html"]

    runs = []
    monkeypatch.setattr(run_lessons, "execute", runs.append)
    assert lesson_page(path).cells[0].outputs == [shown]
    assert runs == []
    shutil.copy(run_lessons.INDEX, path)
    lesson_page(path)
    assert len(runs) == 1


def test_a_quantity_is_not_broken_over_two_lines_but_code_and_maths_are_left_alone():
    text = "# At 4 K\n3.129 507 MPa in 2 steps, 10 % of `1 mK` or $1 K$.\n```\nx = '5 Pa'\n```"
    kept = keep_quantities_whole(text).replace("\N{NO-BREAK SPACE}", "~")
    assert kept == text.replace("3.129 507 MPa", "3.129~507~MPa").replace("10 %", "10~%")
