"""A messy log is mended with the real mouse, in Voilà and in JupyterLab."""

import subprocess
import sys

import nbformat
import pandas as pd
from itslab.widgets.plots import _canvas
from messy_log import ROWS, SPOILT_FROM, TRUTH, messy_log
from playwright.sync_api import expect
from pytest import approx

from itslab.units import parse_quantity

from .conftest import serving
from .driving import open_app, press, tab, upload

SIDE = ".bench-side.widget-box"  # Not its copy in the still picture.


def pixel(page, row):
    """Where a row of the log is in the first panel, while all of it is shown."""
    figure = page.locator(".plot-panel .bqplot").first
    figure.scroll_into_view_if_needed()
    box = figure.bounding_box()
    place = (row / (len(TRUTH) * ROWS - 1) + 0.015) / 1.03
    width = box["width"] - _canvas.LEFT - _canvas.RIGHT
    return box["x"] + _canvas.LEFT + place * width, box["y"] + box["height"] / 2


def drag(page, first, last):
    page.mouse.move(*pixel(page, first))
    page.mouse.down()
    page.mouse.move(*pixel(page, last), steps=5)
    page.mouse.up()


def shown_temperature(page):
    return parse_quantity(page.locator(".selected-point b").inner_text(), "temperature").value


def mend(page):
    page.set_viewport_size({"width": 1366, "height": 768})
    expect(page.locator(".plot-header b")).to_have_text(
        ["Druck / mbar", "Kohle / ohm", "Raum / °C"]
    )
    press(page, "Go there")
    page.get_by_label("Substance").select_option("4He")
    expect(page.locator(f"{SIDE} table.points tbody tr")).to_have_count(5)
    tab(page, "Readings")
    expect(page.locator(".plot-panel text", has_text="5").first).to_be_visible()

    page.mouse.click(*pixel(page, 2.5 * ROWS))
    expect(page.locator(".selected-point")).to_contain_text("of point 3")
    page.mouse.move(*pixel(page, 2.4 * ROWS))
    expect(page.locator(".plot-header").first).to_contain_text("Point 3")
    assert shown_temperature(page) - TRUTH[2] == approx(6e-5, abs=1e-5)

    press(page, "Make a point")
    drag(page, 2 * ROWS + 15, SPOILT_FROM - 15)
    expect(page.locator(".selected-point")).to_contain_text("The last edit moved it by −")
    assert shown_temperature(page) == approx(TRUTH[2], abs=4e-6)

    plot, side = (page.locator(x).bounding_box() for x in (".workbench .plot", SIDE))
    assert side["x"] >= plot["x"] + plot["width"], "The result must be seen beside the drag."

    press(page, "Zoom")
    drag(page, 2 * ROWS + 15, 3 * ROWS - 15)
    expect(page.locator(".plot-header b").nth(1)).to_contain_text("(Kohle − ")
    press(page, "Save")
    expect(page.locator(".workbench.widget-box").get_by_text("Saved as")).to_be_in_viewport()
    return page.locator(f"{SIDE} table.points td:nth-child(2)").all_inner_texts()


def check_with_the_command(run_file, shown):
    out = run_file.parent / "results"
    subprocess.run([sys.executable, "-m", "itslab", "reduce", run_file, "--out", out], check=True)
    points = pd.read_csv(out / "points.csv")
    assert points["T_K"].tolist() == approx(TRUTH, abs=4e-6)
    for text, point in zip(shown, points.itertuples(), strict=True):
        on_the_page = parse_quantity(text, "temperature")
        assert on_the_page.value == approx(point.T_K, abs=0.05 * point.u_T_K)
        assert on_the_page.u == approx(point.u_T_K, rel=0.05)


def test_in_voila(app, page, tmp_path):
    open_app(app, page, "Workbench")
    upload(page, "Upload", messy_log(tmp_path / "messy.csv"))
    shown = mend(page)
    (log,) = app.folder.glob("uploads/*/messy.csv")
    check_with_the_command(log.with_name("run.toml"), shown)
    press(page, "Save and review")
    expect(page.locator(".lm-TabBar-tab", has_text="Sign-off")).to_be_visible()


def test_a_flag_at_the_end_of_the_list_leads_to_a_plot_that_is_in_view(app, page, tmp_path):
    page.set_viewport_size({"width": 1366, "height": 600})
    open_app(app, page, "Workbench")
    upload(page, "Upload", ("flagged.csv", messy_log(tmp_path / "log.csv").read_bytes()))
    press(page, "Go there")
    page.get_by_label("Substance").select_option("4He")
    flag = page.locator(".flag-entry").last.get_by_role("button", name="Show point").last
    flag.evaluate("button => button.scrollIntoView({block: 'nearest'})")
    flag.click()
    expect(page.locator(".plot-panel .bqplot").first).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("button", name="Undo")).to_be_in_viewport()
    page.on("dialog", lambda question: question.accept())


def test_the_command_opens_a_log_and_unsaved_edits_are_not_left_unasked(page, tmp_path):
    with serving("app", messy_log(tmp_path / "messy.csv")) as app:
        page.goto(app.address)
        expect(page.locator(".run-choice option:checked")).to_have_text("messy.csv")
        press(page, "Go there")
        page.get_by_label("Substance").select_option("4He")
        expect(page.locator(".workbench.unsaved")).to_be_attached()
        page.once("dialog", lambda question: question.dismiss())
        with page.expect_event("dialog"):
            page.get_by_role("link", name="Calculator").click(no_wait_after=True)
        press(page, "Save")  # Its kernel is still there.
        expect(page.get_by_text("Saved as")).to_be_visible()
        page.goto("about:blank")


def test_in_jupyterlab(lab, page):
    messy_log(lab.folder / "messy.csv")
    cells = [
        'from itslab.widgets import Workbench\nbench = Workbench("messy.csv")\nbench',
        'print(f"Next cell: {bench.result.points.T_K[2]:.5f}")',
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(x) for x in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, lab.folder / "mine.ipynb")
    page.goto(f"{lab.root}/lab/tree/mine.ipynb?token={lab.token}")
    expect(page.get_by_text("| Idle")).to_be_visible()
    page.locator(".jp-CodeCell .jp-InputPrompt").first.click()
    page.keyboard.press("Control+Enter")
    check_with_the_command(lab.folder / "run.toml", mend(page))
    page.locator(".jp-CodeCell .jp-InputPrompt").nth(1).click()
    page.keyboard.press("Control+Enter")
    expect(page.locator(".jp-OutputArea-output").last).to_contain_text("Next cell: 3.00000")
    # JupyterLab logs errors of its own; only a request to another host is ours.
    page.problems[:] = [problem for problem in page.problems if problem.startswith("http")]
