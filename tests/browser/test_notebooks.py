"""Pages in JupyterLab: in the dark theme, saved and opened again, and exported."""

import nbconvert
import nbformat
import pytest
from itslab.widgets.still import WORDS
from playwright.sync_api import expect

from .conftest import serving
from .driving import open_app

# The brightness of an element's text, from 0 to 1. A canvas reads any notation of a colour.
BRIGHTNESS = """element => {
  const canvas = document.createElement("canvas").getContext("2d");
  canvas.fillStyle = getComputedStyle(element).color;
  canvas.fillRect(0, 0, 1, 1);
  return canvas.getImageData(0, 0, 1, 1).data[1] / 255;
}"""


def choose(page, menu, *entries):
    page.locator(".lm-MenuBar-itemLabel", has_text=menu).click()
    for entry in entries:
        page.locator(".lm-Menu-itemLabel").get_by_text(entry, exact=True).click()


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    """With settings of its own, so that the user's theme and trusted notebooks stay as they are."""
    for name in ("JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    (tmp_path / "work").mkdir()
    cell = nbformat.v4.new_code_cell("from itslab.widgets import RunReview\nRunReview()")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    path = tmp_path / "work" / "review.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel}), path)
    return path


@pytest.mark.slow
def test_a_page_is_readable_in_the_dark_and_leaves_a_still_picture(notebook, page):
    with serving("lab", notebook.parent) as lab:
        page.goto(f"{lab.root}/lab/tree/{notebook.name}?token={lab.token}")
        expect(page.get_by_text("| Idle")).to_be_visible()
        choose(page, "Run", "Run All Cells")
        live, still = page.locator(".jupyter-widgets.itslab").first, page.locator(".still")
        expect(live.locator("table.points")).to_be_visible()
        expect(still).to_be_attached()
        expect(still).to_be_hidden()

        choose(page, "Settings", "Theme", "JupyterLab Dark")
        expect(live.locator("h1")).to_have_css("color", "rgb(255, 255, 255)")
        for part in (".cards small", "tr.selected td", ".muted", ".notice", "tr.member td"):
            assert live.locator(part).first.evaluate(BRIGHTNESS) > 0.7, part

        with page.expect_response(
            lambda response: response.request.method == "PUT" and "/contents/" in response.url
        ):
            choose(page, "File", "Save Notebook")
        with page.expect_response(lambda response: response.request.method == "DELETE"):
            choose(page, "Kernel", "Shut Down Kernel")
        page.reload()
        expect(page.get_by_text("Error displaying widget")).to_be_attached()
        expect(page.get_by_text("Error displaying widget")).to_be_hidden()
        expect(still.get_by_text(WORDS)).to_be_visible()
        expect(still.get_by_alt_text("Pressure, Resistance")).to_be_visible()
        expect(still.locator("tr.selected")).to_contain_text("0.660000")
        page.goto("about:blank")
    exported, _ = nbconvert.HTMLExporter().from_filename(notebook)
    assert WORDS in exported
    assert 'alt="Pressure, Resistance"' in exported
    # JupyterLab logs errors of its own; only a request to another host is ours.
    page.problems[:] = [problem for problem in page.problems if problem.startswith("http")]


def test_voila_draws_no_still_picture(app, page):
    open_app(app, page, "Calculator")
    expect(page.locator(".still")).to_have_count(0)


@pytest.mark.slow
def test_grey_stays_grey_in_the_dark_and_an_upload_button_shows_no_count(notebook, page):
    content = nbformat.read(notebook, as_version=4)
    content.cells[0].source = "from itslab.widgets import TransducerReview\nTransducerReview()"
    nbformat.write(content, notebook)
    with serving("lab", notebook.parent) as lab:
        page.goto(f"{lab.root}/lab/tree/{notebook.name}?token={lab.token}")
        expect(page.get_by_text("| Idle")).to_be_visible()
        choose(page, "Run", "Run All Cells")
        key = page.locator(".legend", has_text="Not fitted").locator("i").first
        drawn = page.locator(".bqplot path[stroke*='plot-grey'], .bqplot path[style*='plot-grey']")
        for theme, grey in (("Light", "rgb(154, 163, 171)"), ("Dark", "rgb(86, 92, 98)")):
            choose(page, "Settings", "Theme", f"JupyterLab {theme}")
            expect(key).to_have_css("background-color", grey)
            expect(drawn.first).to_have_css("stroke", grey)
        upload = page.get_by_role("button", name="Upload a log")
        expect(upload).to_have_css("font-size", "0px")
        assert "Upload a log" in upload.evaluate("x => getComputedStyle(x, '::after').content")
        page.goto("about:blank")
    page.problems[:] = [problem for problem in page.problems if problem.startswith("http")]
