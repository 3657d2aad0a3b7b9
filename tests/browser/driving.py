"""What a user does on a page."""

import re
from pathlib import Path

from itslab.widgets.plots._canvas import LEFT, RIGHT
from particulars import LABORATORY, PARTICULARS
from playwright.sync_api import expect

from itslab.runs.review.laboratory import LABORATORY_TITLES
from itslab.runs.review.particulars import DETAILS


def open_app(app, page, name):
    page.goto(app.address)
    page.locator("main").get_by_role("link", name=re.compile(f"^{name}")).click()
    expect(page.locator(".itslab h1").first).to_be_visible()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    page.locator(".lm-TabBar-tab:visible", has_text=name).click()


def fill_in_certificate(page, is_job=False):
    """A job file has the serial numbers."""
    tab(page, "Certificate and files")
    if not is_job:
        expect(page.get_by_text("holds the details as saved")).to_be_visible()  # The tab is drawn.
    for key, text in LABORATORY.items():
        page.get_by_role("textbox", name=LABORATORY_TITLES[key], exact=True).fill(text)
    press(page, "Save laboratory")
    for key, text in PARTICULARS.items():
        if key != "serial" or not is_job:
            page.get_by_role("textbox", name=DETAILS[key], exact=True).fill(text)
    press(page, "Save details")
    saved = "Certificate details changed" if is_job else "run.review.jsonl is applied"
    expect(page.get_by_text(saved).first).to_be_attached()
    expect(page.locator(".notice:visible", has_text="are blank")).to_have_count(0)


def place_on(figure, share):
    """In pixels: the place that is this share of the way across a plot's frame."""
    expect(figure.locator("path.line").first).to_be_attached()
    figure.scroll_into_view_if_needed()
    box = figure.bounding_box()
    return box["x"] + LEFT + share * (box["width"] - LEFT - RIGHT), box["y"] + box["height"] / 3


def click(page, figure, share):
    page.mouse.click(*place_on(figure, share))


def drag(page, figure, start, end):
    page.mouse.move(*place_on(figure, start))
    page.mouse.down()
    page.mouse.move(*place_on(figure, end), steps=3)
    page.mouse.up()


def upload(page, button, *files):
    """Each file is a path, or a name and its bytes."""
    with page.expect_file_chooser() as asked:
        page.get_by_role("button", name=button).click()
    asked.value.set_files(
        [
            file
            if isinstance(file, Path)
            else {"name": file[0], "mimeType": "text/plain", "buffer": file[1]}
            for file in files
        ]
    )


def download(page, name):
    press(page, name)
    with page.expect_download() as coming:
        page.get_by_role("link", name=f"Download {name}").click()
    return coming.value.path().read_bytes()
