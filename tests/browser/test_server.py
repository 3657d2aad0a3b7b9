import http.client
import json
import time
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect


def status(app, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(app.root).netloc, timeout=30)
    try:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.getheader("Location", "")
    finally:
        connection.close()


@pytest.mark.parametrize("path", ["/", "/?token=wrong", "/voila/render/apps/review.ipynb"])
def test_pages_need_the_token(app, path):
    code, location = status(app, path)
    assert (code, location.partition("?")[0]) == (302, "/login")


@pytest.mark.parametrize(
    "path",
    [
        "/voila/files/schematics/vapour-pressure.svg",
        "/voila/files/apps/review.ipynb",
        "/voila/api/contents",
        "/voila/tree",
        "/voila/render/answers/03-helium-3.toml",
    ],
)
def test_no_file_is_served_even_with_the_token(app, path):
    assert status(app, f"{path}?token={app.token}")[0] in (403, 404)


def test_another_host_name_is_refused(app):
    assert status(app, f"/?token={app.token}", Host="lab.example")[0] == 403


def test_a_kernel_ends_with_its_tab(app, page):
    page.goto(app.address)
    page.get_by_role("link", name="Calculator").first.click()
    expect(page.locator(".itslab h1").first).to_be_visible()
    kernel = json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]
    path = f"/api/kernels/{kernel}?token={app.token}"
    assert status(app, path)[0] == 200
    page.close(run_before_unload=True)
    for _ in range(100):
        if status(app, path)[0] == 404:
            break
        time.sleep(0.2)
    assert status(app, path)[0] == 404


def test_lab_opens_on_a_lesson(lab, page):
    page.goto(lab.address)
    expect(page.locator(".jp-Notebook h1").first).to_be_visible()
    expect(page.get_by_text("| Idle")).to_be_visible()
    assert (lab.folder / "examples" / "helium-3" / "run.toml").exists()
    # JupyterLab logs errors of its own; only a request to another host is ours.
    page.problems[:] = [problem for problem in page.problems if problem.startswith("http")]


def test_the_apps_are_dark_if_the_browser_is(app, page):
    dark, white = "rgb(17, 17, 17)", "rgb(255, 255, 255)"
    page.emulate_media(color_scheme="dark")
    page.goto(app.address)
    expect(page.locator("body")).to_have_css("background-color", dark)
    page.locator("main").get_by_role("link", name="Calculator").click()
    expect(page.locator(".itslab h1")).to_have_css("color", white)
    expect(page.locator("#rendered_cells")).to_have_css("background-color", dark)
    assert page.locator("#rendered_cells").bounding_box()["width"] == page.viewport_size["width"]
