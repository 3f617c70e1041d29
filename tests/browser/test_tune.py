import re

from playwright.sync_api import expect

from diffred_core import embed, load_example
from diffred_core.data.examples import EXAMPLES
from diffred_core.support.text import figure
from tests.browser import driving
from tests.browser.driving import go, readout, settle, slider, thumb_at, visit


def expect_numbers(page, example, **settings):
    result = embed(load_example(example), preprocess=EXAMPLES[example].preprocess, **settings)
    for name, value in (
        ("stress", result.stress.value),
        ("m1", result.m1),
        ("bound", result.stress_bound),
    ):
        expect(readout(page, name)).to_have_text(figure(value))
    expect(readout(page, "recall")).to_have_text(f"{result.recall:.1%}")
    drawn = f"{result.settings.k1},{result.settings.k2},{result.settings.eta}"
    expect(page.locator(".st-key-tune-picture canvas[data-drawn]")).to_have_attribute(
        "data-drawn", drawn
    )
    return result


def pixels(page, view):
    return page.locator(f".st-key-view-{view} canvas").first.evaluate("c => c.toDataURL()")


def cell_at(page, column, row):
    """Where on the screen a cell of the heat map is."""
    view = page.locator(".st-key-view-grid .live-view")
    view.scroll_into_view_if_needed()
    return view.evaluate(
        """(view, [column, row]) => {
            const { canvas, axes } = view.controller.view.plots[0];
            const { x, y } = canvas.getBoundingClientRect();
            return [x + axes[0].at(column), y + axes[1].at(row)];
        }""",
        [column, row],
    )


def test_what_helps_to_choose_fits_the_first_screen_and_the_rest_is_a_click_away(page):
    page.goto("/")
    page.evaluate("""window.heights = new Set(); void setInterval(() => {
        const slider = document.querySelector(".tuner input");
        if (slider) heights.add(Math.round(slider.getBoundingClientRect().y));
    }, 20)""")
    settle(page)
    assert page.evaluate("heights.size") == 1, "The sliders moved while the page loaded."
    expect(page.locator(".live-view:has([data-drawn])")).to_have_count(5)
    for width, height in ((1280, 720), (1440, 900)):
        page.set_viewport_size({"width": width, "height": height})
        for part in (".tuner", ".st-key-tune-map", ".st-key-tune-picture", ".st-key-tune-aim"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        box = driving.settled_map(page, "5,5,100").bounding_box()
        assert min(box["width"], box["height"]) > 0.55 * height
        assert driving.clipped_texts(page) == []
    assert page.evaluate("window.Plotly") is None
    expect(page.locator(".st-key-lead p").first).to_contain_text("from 784 numbers to 10")
    expect(page.locator(".st-key-readout-stress")).to_contain_text("typically wrong by 13%.")
    expect(page.get_by_text(re.compile("seed|M1 bound", re.I)).filter(visible=True)).to_have_count(
        0
    )

    card = page.locator(".st-key-readout-stress")
    expect(card).to_contain_text("estimate")
    expect(readout(page, "interval")).to_be_hidden()
    page.get_by_text("More measures").click()
    ends = embed(load_example(), k1=5, k2=5).stress.interval
    expect(readout(page, "interval")).to_have_text(" to ".join(map(figure, ends)))
    page.get_by_role("button", name="Advanced").click()
    page.get_by_role("button", name="Exact Stress").click()
    expect(card).to_contain_text("exact,")
    expect(readout(page, "stress")).to_have_text(
        figure(embed(load_example(), k1=5, k2=5).exact_stress())
    )
    page.keyboard.press("Escape")
    page.get_by_text("Refine", exact=True).click()
    expect_numbers(page, "fashion", k1=5, k2=5, refine=True)
    expect(card).to_contain_text("estimate")


def test_numbers_and_pictures_follow_a_held_slider_which_never_jumps_back(page):
    visit(page, "/")
    page.mouse.move(*thumb_at(page, "k1", 5))
    page.mouse.down()
    seen = {pixels(page, view) for view in ("picture", "splits")}
    for k1 in range(6, 31):
        page.mouse.move(*thumb_at(page, "k1", k1))
        assert slider(page, "k1").input_value() == str(k1)
        if k1 in (12, 30):
            expect_numbers(page, "fashion", k1=k1, k2=5)
            expect(page.locator(".st-key-view-splits canvas").first).to_have_attribute(
                "data-drawn", f"{k1},5,100"
            )
            assert "k1=5&" in page.url
            seen |= {pixels(page, view) for view in ("picture", "splits")}
    assert len(seen) == 6
    page.mouse.up()
    expect(page).to_have_url(re.compile("k1=30&"))
    expect(page.get_by_text("Each split of d = 35")).to_be_visible()
    go(page, "Spectrum")
    go(page, "Tune")
    assert slider(page, "k1").input_value() == "30"
    expect_numbers(page, "fashion", k1=30, k2=5)


def test_holding_d_and_the_limits_of_the_data(page):
    visit(page, "/?data=cancer&hold=1")
    slider(page, "k1").press("End")
    expect(page).to_have_url(re.compile("k1=10&k2=0"))
    expect(readout(page, "bound")).to_have_text("–")
    page.get_by_text("Hold d at 10").click()
    settle(page)
    slider(page, "k1").press("Home")
    expect(page).to_have_url(re.compile("k1=0&k2=1&"))
    slider(page, "k1").press("End")
    expect(page).to_have_url(re.compile("k1=30&k2=0"))
    slider(page, "η").press("End")
    expect(page).to_have_url(re.compile("eta=500"))
    expect(page.locator(".tuner [role=status]")).to_have_text("Stress 0, neighbour recall 100.0%")


def test_a_move_is_not_undone_by_a_box_that_has_yet_to_hear_of_it(tab):
    page = tab.context.new_page()  # A socket's route cannot be undone.
    withheld, sockets = [], []
    deliver = [lambda message: sockets[0].send(message)]

    def relay(socket):
        sockets.append(socket)
        socket.connect_to_server().on_message(lambda message: deliver[-1](message))

    page.route_web_socket(re.compile("_stcore/stream"), relay)
    visit(page, "/?data=cancer&k1=0&k2=1")
    # As on a slow line: the box for d still holds 1 when the slider repeats its request.
    deliver.append(withheld.append)
    for _ in range(3):
        slider(page, "k1").press("ArrowRight")
    page.wait_for_timeout(4000)
    while withheld:
        sockets[0].send(withheld.pop(0))
    deliver.pop()
    settle(page)
    go(page, "Spectrum")
    assert "k1=3&k2=1&" in page.url
    page.close()


def test_with_true_lengths_the_numbers_and_a_tighter_cloud_follow_a_held_slider(page):
    visit(page, "/?data=cancer")
    expect(page.locator(".st-key-readout-stress")).to_contain_text(
        "Distances are typically wrong by"
    )
    loose = pixels(page, "picture")
    page.get_by_text("True lengths", exact=True).click()
    expect_numbers(page, "cancer", k1=5, k2=5, keep_lengths=True)
    expect(page).to_have_url(re.compile("keep_lengths=1"))
    assert pixels(page, "picture") != loose
    page.mouse.move(*thumb_at(page, "k2", 5))
    page.mouse.down()
    for k2 in (9, 0):
        page.mouse.move(*thumb_at(page, "k2", k2), steps=3)
        expect_numbers(page, "cancer", k1=5, k2=k2, keep_lengths=True)
        driving.settled_map(page, f"5,{k2},100")


def test_the_heat_map_the_recommendation_and_a_need_move_the_sliders(page):
    visit(page, "/?data=cancer")
    for (column, row), (k1, k2) in (((2, 4), (2, 10)), ((4, 1), (10, 1))):
        page.mouse.move(*cell_at(page, column, row), steps=3)
        expect(page.locator(".st-key-view-grid .tip")).to_contain_text(f"k1 = {k1}, k2 = {k2}")
        page.mouse.down()
        page.mouse.up()
        expect(slider(page, "k1")).to_have_value(str(k1))
        expect_numbers(page, "cancer", k1=k1, k2=k2)
        settle(page)
    page.get_by_role("button", name="Apply", exact=True).click()
    expect_numbers(page, "cancer", dim=11, optimize="distances")

    page.get_by_role("button", name="The paper's rule").click()
    expect(page).not_to_have_url(re.compile("refine=1"))
    settle(page)
    box = page.get_by_label("The smallest d with Stress below")
    box.fill("0.06")
    box.press("Enter")
    page.get_by_role("button", name=re.compile(r"^Apply k1.*refined")).click()
    expect(page.get_by_text(re.compile(r"Without Refine, Stress is 0\.\d+ and"))).to_be_visible()
    expect(readout(page, "stress")).to_have_text(re.compile(r"^0\.0[0-5]"))


def test_leaving_straight_after_a_move_keeps_it_and_back_leads_to_the_previous_page(page):
    visit(page, "/?data=cancer&hold=1")  # One d, so that each return need not survey another.
    for step, delay in enumerate((0, 25, 50, 75, 260), 6):
        slider(page, "k1").press("ArrowRight")
        page.wait_for_timeout(delay)
        go(page, "Export")
        assert f"k1={step}&" in page.url
        go(page, "Tune")
    page.go_back()
    expect(page.locator("h1")).to_have_text("Take it with you")
