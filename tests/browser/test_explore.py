"""The target, the charts and the dense comparison."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.explore_page import ExplorePage
from tests.browser.harness import drag
from tests.shared_data import shared_path

SMALL = "?matrix=lshape&size=4"


def agrees(explore):
    expect(explore.wait().phase("check")).to_contain_text("The dense SVD agrees")
    expect(explore.page.get_by_role("heading", name="Triplets nearest")).to_have_text(
        f"Triplets nearest τ = {explore.charts.get_attribute('data-tau')}"
    )


def test_the_opening_problem_solves_fits_the_screen_and_follows_a_real_drag(visit):
    explore = ExplorePage(page := visit())
    agrees(explore)
    assert explore.tau == 4.5
    for part in (explore.handle, explore.plot(0), explore.plot(1), explore.phase("check")):
        box = part.bounding_box()
        assert box["y"] + box["height"] <= 768 and box["x"] + box["width"] <= 1366

    explore.record()
    for _ in range(3):  # each stretch is drawn before the pointer is let go
        drag(page, explore.handle, -60, steps=6, release=False)
        expect(explore.charts).to_have_attribute("data-tau", f"{explore.tau:g}")
    page.mouse.up()
    agrees(explore)
    frames = [(-frame["tau"], frame["restart"]) for frame in explore.recorded("frames")]
    assert len({tau for tau, _ in frames}) >= 3
    assert frames == sorted(frames)
    assert -frames[-1][0] == explore.tau < 3.5
    page.wait_for_url(f"**tau={explore.tau:g}&**")

    # Frames that race with the end of a full run must not misplace or double anything.
    page.get_by_label("Triplets k", exact=True).fill("4")
    page.keyboard.press("Enter")
    drag(page, explore.handle, 80, pause=0.01)
    agrees(explore)
    expect(page.locator('[data-table="triplets"] tbody tr')).to_have_count(4)
    for selector in (".hl-handle", ".hl-playback", '[data-chart="explore"]', ".hl-phases"):
        assert (
            page.locator(selector).count() == page.locator(f".st-key-stage {selector}").count() == 1
        )


@pytest.mark.parametrize(("file", "tau"), [("well1850.mtx", 0.01), ("dw2048.mtx", 0.5)])
def test_the_dense_svd_agrees_after_a_drag_over_the_papers_matrices(visit, file, tau):
    shared_path(f"matrices/{file}")
    explore = ExplorePage(visit(f"?matrix=file:{file}&tau={tau}")).wait()
    drag(explore.page, explore.handle, 45)
    agrees(explore)
    assert explore.tau > tau


def test_tau_is_typed_stepped_and_zoomed(visit):
    explore = ExplorePage(page := visit(f"{SMALL}&tau=3")).wait()
    explore.handle.press("ArrowRight")
    assert explore.wait().tau == 3.01
    explore.type_tau("2,25")
    assert explore.wait().tau == 2.25
    explore.type_tau(-1)
    expect(page.locator(".hl-problem")).to_have_text("τ must be a number of at least 0.")
    assert explore.tau == 2.25

    drag(page, explore.handle, 100, steps=3)
    coarse, start = explore.tau - 2.25, explore.tau
    for _ in range(5):
        explore.press("Zoom in")
    drag(page, explore.handle, 100, steps=3)
    assert explore.tau - start == pytest.approx(coarse / 4**5, rel=0.1)
    agrees(explore)
    expect(page.locator(".hl-close-up .hl-nearest")).not_to_have_count(4)

    explore.type_tau(1e6)
    agrees(explore)


def test_zoom_survives_updates_and_hover_names_the_point(visit):
    explore = ExplorePage(page := visit(f"{SMALL}&tau=3")).wait()
    point = explore.plot(1).locator(".scatter .point").last.bounding_box()
    page.mouse.move(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2)
    expect(explore.plot(1).locator(".hovertext")).to_contain_text("restart")

    def ranges():
        return explore.plot(1).evaluate("p => [p.layout.xaxis.range, p.layout.yaxis.range]")

    whole, box = ranges(), explore.plot(1).bounding_box()
    page.mouse.move(box["x"] + 150, box["y"] + 120)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 250, steps=4)
    page.mouse.up()
    expect(page.get_by_role("button", name="Reset zoom")).to_be_visible()
    zoomed = ranges()
    assert zoomed != whole
    explore.type_tau(5)
    explore.wait()
    assert ranges() == zoomed
    explore.press("Reset zoom")
    expect(page.get_by_role("button", name="Reset zoom")).to_be_hidden()
    assert ranges() != zoomed


def test_the_search_shows_what_the_papers_method_alone_had_returned(visit):
    explore = ExplorePage(page := visit("?matrix=laplacian&size=20&tau=1&k=4&m=20&tol=1e-6"))
    agrees(explore)
    expect(explore.phase("search")).to_contain_text("which the paper's method had missed")

    def distinct_values(table):
        cells = page.locator(f'[data-table="{table}"] td:nth-child(2)')
        expect(cells).to_have_count(4)
        return len({round(float(text), 5) for text in cells.all_inner_texts()})

    assert distinct_values("triplets") == 2
    assert distinct_values("paper-method-alone") > 2
    page.get_by_test_id("stSidebar").get_by_text("Search for missed values").click()
    expect(explore.phase("check")).to_contain_text("Wrong set: the dense SVD has another copy")


def test_downloads_and_exports_hold_the_run_on_show(visit):
    explore = ExplorePage(page := visit(f"{SMALL}&tau=3", color_scheme="dark"))
    agrees(explore)

    def download(button):
        with page.expect_download() as caught:
            button.first.click()
        return caught.value.path()

    shown = page.locator('[data-table="triplets"] td:nth-child(2)').all_inner_texts()
    saved = np.load(download(page.get_by_role("button", name="Triplets (.npz)")))
    assert saved["s"] == pytest.approx([float(text) for text in shown], rel=1e-10)
    history = download(page.get_by_role("button", name="History (.csv)")).read_text("utf-8-sig")
    assert len(history.splitlines()) == 1 + explore.restart
    table = download(page.get_by_role("button", name="Table as CSV")).read_text("utf-8-sig")
    assert repr(float(saved["s"][0])) in table
    assert "Residuals by restart" in download(page.get_by_label("Save as SVG")).read_text("utf-8")
    assert download(page.get_by_label("Save as PNG")).read_bytes().startswith(b"\x89PNG")
    choice = page.get_by_role("combobox", name="Triplet")
    choice.scroll_into_view_if_needed()
    page.wait_for_timeout(300)  # a scroll closes the list
    choice.click()
    choice.fill("Triplet 2")
    page.get_by_role("option", name="Triplet 2").click()
    vectors = page.locator('[data-chart="vectors"]')
    expect(vectors).to_contain_text(f"Right vector v, σ = {saved['s'][1]:.6g}")
    expect(vectors.locator(".heatmaplayer image")).to_have_count(2)


def test_a_large_matrix_gets_a_density_the_fast_engine_and_another_engine_as_reference(visit):
    explore = ExplorePage(page := visit("?matrix=convection2d&size=101&tau=7.9&k=2&pace=1"))
    expect(page.locator(".hl-caption")).to_contain_text("estimated from products")
    expect(page.locator(".hl-density").first).to_be_visible()
    explore.press("Use the fast engine")
    expect(explore.phase("solve")).to_contain_text("Converged with the")
    expect(explore.phase("check")).to_contain_text("agrees")
    expect(page.get_by_text("this matrix is larger")).to_contain_text("The reference is the")
    expect(page.locator('[data-table="triplets"]')).to_contain_text("Error bound")
    assert "engine=fast" in page.url
