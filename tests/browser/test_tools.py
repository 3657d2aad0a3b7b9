"""The transducer, budget and calculator apps."""

from playwright.sync_api import expect
from pytest import approx
from support import DATA

import itslab

from .driving import click, download, drag, open_app, place_on, press, tab, upload


def enter(box, text):
    box.fill(text)
    box.press("Enter")


def test_a_cycling_log_becomes_a_saved_calibration(app, page, tmp_path):
    open_app(app, page, "Transducer")
    upload(page, "Upload a log", ("notes.csv", b"a,b\n1,2\n"))
    expect(page.get_by_role("alert")).to_be_visible()
    log = DATA / "runs" / "melting-curve" / "transducer.csv"
    upload(page, "Upload a log", ("cycles.csv", log.read_bytes()))
    expect(page.get_by_role("heading", name="cycles.csv")).to_be_visible()
    expect(page.locator(".cards")).to_contain_text("Hysteresis")
    (tmp_path / "saved.json").write_bytes(download(page, "transducer.json"))
    first = itslab.read_table(log).iloc[0]
    p, c = 1e6 * first.min(), 1e-12 * first.max()  # From MPa and pF.
    saved = itslab.open_calibration(tmp_path / "saved.json")
    assert saved.pressure(c).value == approx(p, abs=60)


def test_a_sweep_is_clicked_out_and_a_hold_is_dragged(app, page):
    open_app(app, page, "Transducer")
    tab(page, "Creep")
    press(page, "Open the example that has holds")
    expect(page.get_by_text("hold = slice(1290, 1830)")).to_be_visible()
    tab(page, "Zero stability")
    expect(page.get_by_text("hold = slice(0, 720)")).to_be_visible()
    complaint = page.get_by_text("The reference is not at zero here")
    log = page.locator(".plot-panel .bqplot:visible").first
    drag(page, log, 0.8, 0.95)
    expect(complaint).to_be_visible()
    page.mouse.move(*place_on(log, 0.1))
    page.mouse.down()
    x, y = place_on(log, 0.3)
    page.mouse.move(x, y - 100, steps=4)  # The hand slips out of the panel.
    page.mouse.up()
    expect(complaint).to_be_hidden()
    tab(page, "Sweeps")
    click(page, page.locator(".plot-panel .bqplot:visible").first, 0.55)
    expect(page.get_by_text("skip_sweeps=[5]")).to_be_visible()
    expect(page.locator(".cards:visible")).to_contain_text("0.12 Pa")


def test_a_budget_is_edited_imported_and_exported(app, page):
    open_app(app, page, "Budget")
    page.get_by_label("Start from").select_option("Blank")
    expect(page.locator(".size input")).to_have_count(1)
    enter(page.locator(".size input"), "three")
    expect(page.get_by_role("alert")).to_contain_text("'First component': its size")
    enter(page.locator(".size input"), "3")
    upload(page, "Import rows", ("more.csv", b"name,size\n=Gauge,4\n"))
    expect(page.locator(".cards")).to_contain_text("5.00 mK")
    expect(page.locator(".cards")).to_contain_text("=Gauge, 64 %")
    assert b"'=Gauge,4" in download(page, "budget.csv")
    press(page, "Add a row")
    expect(page.get_by_text("Not evaluated: New component")).to_be_visible()


def test_the_calculator_gives_published_values(app, page):
    open_app(app, page, "Calculator")
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(page.get_by_text("99.974")).to_be_visible()  # Water's boiling point, 100 °C in 1968.
    page.get_by_label("Curve").select_option("4He vapour pressure, ITS-90")
    enter(page.get_by_label("Pressure or temperature"), "101325 Pa")
    expect(page.locator(".cards").first).to_contain_text("4.222")
    enter(page.get_by_label("Pressure or temperature"), "1 Pa")
    expect(page.get_by_role("alert")).to_contain_text("outside")
    expect(page.get_by_text("4.222")).to_have_count(0)
