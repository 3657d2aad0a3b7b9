"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT

import itslab
from itslab.runs.methods import METHODS

PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.stem)
def test_examples_run_without_error_or_warning(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in examples(page):
        exec(compile(code, page.name, "exec"), names)
    assert len(names) > 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("method", METHODS)
def test_a_methods_page_opens_with_a_run_file_that_gives_its_examples_result(method, tmp_path):
    opening = (ROOT / "docs" / "methods" / f"{method}.md").read_text("utf-8").split("\n## ")[0]
    name, text = re.search(r"the example `(\S+)`:\n\n```toml\n(.*?)```", opening, re.S).groups()
    example = itslab.example(name)
    run_file = shutil.copytree(example.parent, tmp_path / "logs") / "from-the-manual.toml"
    run_file.write_text(text, "utf-8")
    small, full = itslab.reduce(run_file), itslab.reduce(example)
    assert small.method == method
    quantity = "W" if method == "fixed-point" else METHODS[method].quantity
    difference = (small.points[quantity] - full.points[quantity]).abs()
    assert (difference <= 2 * (small.points[f"u_{quantity}"] + full.points[f"u_{quantity}"])).all()


def test_a_first_run_goes_from_the_manuals_run_file_to_an_issued_certificate(
    cli, tmp_path, monkeypatch
):
    def block(page, language, after=""):
        text = (ROOT / "docs" / page).read_text("utf-8").partition(after or "#")[2]
        return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]

    monkeypatch.chdir(tmp_path)
    log = pd.read_csv(itslab.example("helium-3").with_name("readings.csv"), comment="#")
    titles = block("first-run.md", "text").splitlines()[0].split(",")
    log.set_axis(titles, axis="columns").to_csv("log.csv", index=False)
    Path("run.toml").write_text(block("first-run.md", "toml"), "utf-8")
    laboratory = block("certificates.md", "toml").partition("logo =")[0]
    Path("laboratory.toml").write_text(laboratory, "utf-8")
    for line in block("certificates.md", "sh", "### On the command line").splitlines():
        status, out, _ = cli(*shlex.split(line, comments=True)[1:])
        assert status == 0
    assert "Approved by Head of laboratory" in out
    assert "DRAFT" not in out


def test_the_readme_lists_every_guide():
    table = (ROOT / "README.md").read_text("utf-8").partition("\n## Manual\n")[2]
    guides = [page.name for page in (ROOT / "docs").glob("*.md")]
    assert [name for name in guides if f"](docs/{name})" not in table] == []


def test_the_version_is_the_same_everywhere():
    shown = subprocess.check_output([sys.executable, ROOT / "start.py", "--version"], text=True)
    assert shown.split() == ["itslab", itslab.__version__]
    assert f"\nversion: {itslab.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
