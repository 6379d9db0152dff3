"""The Learn page in a real browser."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest

from harmlbd.ui.learn.lessons import LESSONS
from tests.browser.explore_page import ExplorePage
from tests.browser.harness import drag

expect = pytest.importorskip("playwright.sync_api").expect


def figure(page, number):
    """The lesson's chart, once it is drawn."""
    chart = page.locator(f'[data-chart="learn"][data-lesson="{LESSONS[number].tab}"]')
    chart.wait_for()
    return chart


def reading(page):
    return page.locator(".st-key-learn_lesson .hl-note")


def parameters(page):
    return {name: values[0] for name, values in parse_qs(urlsplit(page.url).query).items()}


@pytest.mark.parametrize(
    ("number", "claim", "link", "in_explore"),
    [
        (1, "nearest τ = 0.9 is 0.9038", "Open this case", "1 restart, 30 products"),
        (2, "1 Ritz, 0 harmonic", "Open this case", "1 restart, 30 products"),
        (3, r"θ is off by 1\.5×10⁻⁵ and ρ by 1\.3×10⁻⁹", "Open this case", "48 products"),
        (4, "8.4% of the start vector before and 62% after", "own restart", "12 products"),
        (5, "and 265 with it", "Open this case", "7 restarts, 265 products"),
        (6, "a copy of 1.022 and of 0.9511 is missing", "Without the search", "Wrong set"),
    ],
)
def test_a_lesson_opens_cold_follows_a_drag_and_leads_to_explore(
    visit, number, claim, link, in_explore
):
    page = visit(f"Learn?lesson={number}")
    chart = figure(page, number)
    expect(reading(page)).to_contain_text(re.compile(claim))
    expect(page.locator(".katex-display")).to_have_count(1)
    expect(page.locator(".katex-error")).to_have_count(0)
    box, start = chart.bounding_box(), chart.get_attribute("data-position")
    assert box["y"] + box["height"] < 768
    first_reading = reading(page).text_content()

    drag(page, page.get_by_role("slider").first, 70, steps=4, release=False)
    expect(chart).not_to_have_attribute("data-position", start)
    expect(reading(page)).not_to_have_text(first_reading)
    page.mouse.up()
    page.wait_for_url(lambda url: "&" in url)

    page.get_by_role("button", name="Reset", exact=False).last.click()
    expect(chart).to_have_attribute("data-position", start)
    expect(reading(page)).to_have_text(first_reading)
    page.get_by_role("link", name=link).click()
    expect(page.locator(".hl-phases")).to_contain_text(in_explore)
    assert ExplorePage(page).tau == LESSONS[number].example.settings["tau"]


def test_links_tabs_and_the_back_button_keep_their_place(visit):
    page = visit("Learn?lesson=5&seed=2&restart=9")
    expect(figure(page, 5)).to_have_attribute("data-position", "9")
    expect(reading(page)).to_contain_text("303 with it")
    answer = page.get_by_text("It is caught in a cycle")
    expect(answer).to_be_hidden()
    page.get_by_text("Answer", exact=True).click()
    expect(answer).to_be_visible()

    page.get_by_role("button", name="Next:").click()
    figure(page, 6)
    assert parameters(page) == {"lesson": "6"}
    page.go_back()
    expect(figure(page, 5)).to_have_attribute("data-position", "9")

    page.locator("button", has_text="Restarts").click()
    figure(page, 4)
    for left in (8, 7, 6):
        page.get_by_role("button", name="Remove: Shifts").click()
        expect(page.get_by_role("slider")).to_have_count(left)
    expect(reading(page)).to_contain_text("and 2% after")
    page.get_by_role("button", name="Add: Shifts").click()
    page.wait_for_url(lambda url: url.count("%2C") == 6)


def test_a_bad_link_is_explained_on_a_narrow_dark_screen(visit):
    page = visit(
        "Learn?lesson=7&m=<b>", color_scheme="dark", viewport={"width": 390, "height": 800}
    )
    chart = figure(page, 1)
    expect(chart).to_have_attribute("data-position", "30")
    expect(page.get_by_text("lesson was ignored: it must be a whole number from 1")).to_be_visible()
    expect(page.get_by_text("m was ignored: it must be a whole number from 3")).to_be_visible()
    box = chart.bounding_box()
    assert 340 < box["width"] <= 390 - box["x"]


def test_a_lesson_runs_on_the_matrix_and_target_of_explore(visit):
    page = visit("?matrix=convection2d&size=8&tau=3.1")
    ExplorePage(page).wait()
    page.get_by_role("link", name="Learn").click()
    figure(page, 1)
    page.get_by_text("Use Explore's matrix").click()
    expect(reading(page)).to_contain_text("nearest τ = 3.1 is")
    page.locator("button", has_text="Harmonic values").click()
    expect(figure(page, 2)).to_have_attribute("data-position", "3.1")
    assert parameters(page)["matrix"] == "convection2d"

    page.goto(page.url.replace("size=8", "size=70"))
    expect(page.get_by_text("This is the lesson's own example instead")).to_be_visible()
    expect(reading(page)).to_contain_text("1 Ritz, 0 harmonic")
