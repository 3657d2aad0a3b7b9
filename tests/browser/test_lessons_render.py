"""The course as a student sees it."""

import nbformat
from playwright.sync_api import expect
from support import ROOT

LESSONS = sorted((ROOT / "notebooks" / "lessons").glob("*.ipynb"))[1:]


def test_the_index_leads_to_a_lesson_whose_equations_and_controls_work(app, page):
    page.goto(f"{app.root}/voila/render/lessons/00-index.ipynb?token={app.token}")
    page.get_by_role("link", name="The sensing line").click(timeout=60_000)
    picture = page.locator(".widget-html img.figure")
    expect(picture).to_be_visible()

    cells = nbformat.read(LESSONS[5], as_version=4).cells
    equations = sum(cell.source.count("$$") for cell in cells) // 2
    expect(page.locator("mjx-container[display='true']")).to_have_count(equations)
    expect(page.locator("mjx-merror, .jp-RenderedText[data-mime-type$='stderr']")).to_have_count(0)
    assert "$" not in page.inner_text("#rendered_cells")

    solution = page.locator("details pre").first
    expect(solution).to_be_hidden()
    page.get_by_text("Solution", exact=True).first.click()
    expect(solution).to_be_visible()

    before = picture.get_attribute("src")
    page.locator(".noUi-handle").press("End")
    expect(page.locator(".widget-html .problem")).to_contain_text("colder than the bulb")
    assert picture.get_attribute("src") != before

    page.get_by_role("link", name="Index", exact=True).click()
    expect(page.get_by_role("heading", name="Where each fixed point")).to_be_visible()
