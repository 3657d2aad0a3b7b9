from playwright.sync_api import expect


def test_selecting_another_point_changes_the_budget(app, page):
    page.goto(app.address)
    budget = page.locator("table.budget").first
    expect(budget.locator("tbody tr").first).to_contain_text("Thermomolecular")
    expect(page.locator(".badge.simulated")).to_be_visible()
    page.locator(".point-choice select").select_option("9")
    expect(page.get_by_text("Temperature budget of point 9")).to_be_visible()
    expect(budget.locator("tbody tr").first).to_contain_text("Gauge gain")
