import io
import re
from urllib.parse import parse_qs, urlparse

import pandas as pd
import pytest

import harmlbd
from tests.browser.explore_page import ExplorePage
from tests.browser.workers import assert_they_end, workers_of

expect = pytest.importorskip("playwright.sync_api").expect

SMALL = "Tune?matrix=laplacian&size=12&tau=0.2&k=1&budget=600"


def chart(page):
    return page.locator("[data-chart=tune]")


def wait_for_end(page, runs):
    expect(chart(page)).to_have_attribute("data-done", str(runs))
    expect(chart(page)).to_have_attribute("data-running", "0")


def fill(page, label, text):
    field = page.get_by_role("textbox", name=label, exact=True)
    field.fill(text)
    field.press("Enter")


def url_parameters(page):
    return {name: values[0] for name, values in parse_qs(urlparse(page.url).query).items()}


def click_cell(page, across, up, name):
    """At these fractions of the heat map's width and height."""
    box = chart(page).locator(".nsewdrag").first.bounding_box()
    x, y = box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]
    page.mouse.move(x, y, steps=4)
    expect(chart(page).locator(".hovertext")).to_contain_text(name)
    page.mouse.click(x, y)


def test_a_cold_link_sweeps_recommends_and_opens_a_cell_in_explore(visit, tmp_path, monkeypatch):
    page = visit(f"{SMALL}&m=12,20&extra=1,3&seeds=2")
    wait_for_end(page, 10)
    expect(chart(page).locator(".heatmap-label", has_text="★")).to_have_count(1)
    expect(page.locator("[data-table=sweep-cells] tbody tr")).to_have_count(5)

    pasted = {}
    exec(page.locator(".st-key-tune_advice pre").inner_text(), pasted)
    assert pasted["result"].verified
    assert pasted["A"].shape == (144, 144)

    with page.expect_download() as download:
        page.get_by_role("button", name="Every run as sweep.csv").click()
    download.value.save_as(tmp_path / "sweep.csv")
    monkeypatch.chdir(tmp_path)
    exec(page.locator(".st-key-tune_whole pre").inner_text(), pasted)
    assert pasted["result"].resumed == 10

    chart(page).scroll_into_view_if_needed()
    for across, up, m, extra in ((0.25, 0.25, 12, 1), (0.75, 0.25, 20, 1)):
        click_cell(page, across, up, f"m = {m}, extra = {extra}")
        expect(page.locator(".st-key-tune_cell pre")).to_contain_text(f"m={m}, extra={extra}")
    alone = harmlbd.solve(pasted["A"], 0.2, 1, m=20, extra=1, tol=1e-6, verify=False)
    runs = pd.read_csv(io.StringIO(page.locator("[data-table=cell-runs]").inner_text()), sep="\t")
    assert runs.Products[0] == alone.matvecs

    page.get_by_role("link", name="Open in Explore").click()
    expect(page.get_by_role("slider", name="Target τ")).to_have_attribute("aria-valuenow", "0.2")
    assert url_parameters(page).items() >= {"m": "20", "extra": "1", "size": "12"}.items()

    explore = ExplorePage(page).wait()
    explore.type_tau(0.3)
    expect(explore.charts).to_have_attribute("data-tau", "0.3")
    page.get_by_role("link", name="Tune", exact=True).click()
    expect(page.get_by_role("textbox", name="Target τ")).to_have_value("0.3")
    expect(page.get_by_role("textbox", name="Basis size m")).to_have_value("12,20")


def test_wrong_and_refused_runs_are_marked_and_a_slip_loses_nothing(visit):
    page = visit("Tune?matrix=laplacian&tau=1&k=4&m=3,40&extra=3&seeds=2&budget=600&by=products")
    wait_for_end(page, 6)
    expect(chart(page)).to_contain_text("✗ 2 wrong")
    expect(chart(page)).to_contain_text("2 refused")
    expect(chart(page)).to_contain_text("Median products")
    expect(page.locator(".st-key-tune_advice")).to_contain_text("Leave verify on")

    fill(page, "Basis size m", "<b>forty</b>")
    expect(page.locator(".st-key-tune_hint")).to_contain_text("not '<b>forty</b>'")
    expect(chart(page)).to_contain_text("✗ 2 wrong")

    fill(page, "Basis size m", "40")
    fill(page, "Triplets k", "2, 4")
    expect(page.get_by_text("of them measured earlier")).to_be_visible()
    wait_for_end(page, 8)
    assert url_parameters(page)["k"] == "2, 4"


def test_stop_keeps_the_runs_and_a_closed_tab_ends_its_workers(visit, app):
    page = visit("Tune?m=60,90,120,150&extra=8:30:2&seeds=30&budget=600")
    expect(chart(page)).to_have_attribute("data-done", re.compile("^[1-9]"))

    other = visit(f"{SMALL}&m=14&extra=2&seeds=1")
    expect(other.get_by_text("Another tab is sweeping")).to_be_visible()
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_text("Stopped after")).to_be_visible()
    expect(chart(page)).to_have_attribute("data-running", "0")
    kept = int(chart(page).get_attribute("data-done"))
    assert 0 < kept < int(chart(page).get_attribute("data-total"))
    wait_for_end(other, 2)

    page.get_by_role("button", name="Continue").click()
    expect(chart(page)).not_to_have_attribute("data-done", str(kept))
    assert int(chart(page).get_attribute("data-done")) > kept
    running = workers_of(app)
    page.close()
    assert_they_end(running)
