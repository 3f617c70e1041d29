"""A saved page with forty classes: finding one in the legend, and seeing its points."""

import pandas as pd
from playwright.sync_api import expect

from diffred_core import draw_map
from tests import naive
from tests.browser import driving

HIDDEN_POINTS = """({ controller: { scene, camera, canvas, names } }) => {
    const { x: left, y: top } = canvas.getBoundingClientRect();
    const boxes = [...names.querySelectorAll('button:not(.faint)')]
        .map((name) => name.getBoundingClientRect());
    return [...scene.chosen].filter((isChosen, i) => {
        const x = left + camera.x(scene.places[2 * i]), y = top + camera.y(scene.places[2 * i + 1]);
        const covers = (box) => box.left < x && x < box.right && box.top < y && y < box.bottom;
        return isChosen && boxes.some(covers);
    }).length;
}"""


def expect_uncovered(page, n_selected, n_names):
    scene = "document.querySelector('.map-root').controller.scene"
    page.wait_for_function(f"{scene}.selected === {n_selected}")
    page.evaluate("new Promise(requestAnimationFrame)")
    assert page.locator(".map-root").evaluate(HIDDEN_POINTS) == 0
    expect(page.locator(".map-names button")).to_have_count(n_names)


def test_any_class_can_be_found_and_no_name_hides_its_points(browser, tmp_path):
    X = naive.clusters_in_noise(400, 8, 2, 4)[0]
    table = pd.DataFrame(X).add_prefix("f").assign(label=[f"Kind_{i % 40}" for i in range(400)])
    draw_map(table).to_html(path := tmp_path / "map.html", names=["all of them"] * 400)
    page = driving.new_page(browser, path.as_uri())
    page.goto(path.as_uri())
    entries, names = page.locator(".map-legend button:visible"), page.locator(".map-names button")
    expect(entries).to_have_count(40)
    expect(names.first).to_be_visible()
    count, frame = names.count(), page.locator(".map-frame").bounding_box()
    (field := page.get_by_label("Find a class")).fill("kind 3")
    expect(entries).to_have_count(13)
    assert page.locator(".map-frame").bounding_box() == frame
    field.press("Enter")
    expect(page.locator(".map-conditions .chip")).to_have_text("label: Kind_3")
    expect_uncovered(page, 10, count)
    field.press("Escape")
    expect(entries).to_have_count(40)
    page.locator(".map-conditions button.clear").click()
    page.get_by_role("searchbox").fill("kind")
    page.get_by_role("searchbox").press("Enter")
    expect_uncovered(page, 400, count)
    page.context.close()
