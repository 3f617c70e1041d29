import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from diffred_core import DiffRed, load_model
from diffred_core.support.text import figure
from pages.runtime.frame import PAGES
from tests import naive
from tests.browser import driving
from tests.browser.driving import download, go, readout, settle, slider, upload, visit

X = naive.decaying(240, 12)
AWKWARD = ["=1+1", "<img src=x>", "**a**", "$x$", ":red[b] :smile: www.example.invalid"]


@pytest.fixture
def table(tmp_path):
    frame = pd.DataFrame(X).add_prefix("f").assign(label=AWKWARD * 48)
    frame.to_csv(tmp_path / "**my** data.csv", index=False, sep=";", decimal=",")
    return tmp_path / "**my** data.csv"


def load(page, table):
    visit(page, "/data")
    upload(page, table)
    expect(page.locator(".st-key-lead")).to_contain_text("**my** data.csv has 240 rows")
    settle(page)


def test_upload_tune_map_download(page, table):
    load(page, table)
    go(page, "Tune")
    slider(page, "k1").press("ArrowLeft")
    slider(page, "k2").press("ArrowRight")
    slider(page, "k2").press("ArrowRight")
    expected = DiffRed(k1=4, k2=7, random_state=0).fit_transform(X)
    expect(readout(page, "stress")).to_have_text(figure(naive.stress(X, expected)))
    expect(readout(page, "m1")).to_have_text(figure(naive.m1(X - X.mean(axis=0), expected)))
    go(page, "Map")
    assert sorted(page.locator(".map-legend button").all_text_contents()) == sorted(AWKWARD)
    go(page, "Export")
    written = pd.read_parquet(download(page, "Parquet"))
    assert written.label.tolist() == AWKWARD * 48
    assert_allclose(written.filter(regex=r"^(pc|rp)\d"), expected, atol=1e-9)
    assert written[["map_x", "map_y"]].std().min() > 0.1
    text = pd.read_csv(download(page, "CSV"))
    assert text.label[:2].tolist() == ["'=1+1", "<img src=x>"]
    assert_allclose(text.iloc[:, 1:].astype(float), written.iloc[:, 1:].astype(float))
    assert_allclose(np.load(download(page, "NPY")), written.loc[:, "pc1":])

    model = download(page, "Model")
    assert_allclose(load_model(model).transform(X), expected, atol=1e-9)
    upload(page, model, 0)
    upload(page, table, 1)
    assert_allclose(pd.read_csv(download(page, "embedded rows")).iloc[:, 1:], expected, atol=1e-9)

    report = download(page, "Report").rename(table.with_name("report.html"))
    page.goto(report.as_uri())
    expect(page.locator(".js-plotly-plot")).to_have_count(5)
    expect(page.locator("h1")).to_have_text("**my** data.csv")
    expect(page.locator(".legendtext", has_text="<img src=x>")).to_be_visible()
    expect(page.locator("img")).to_have_count(0)


def test_a_failed_upload_changes_nothing_and_an_upload_is_one_visitors_alone(
    page, table, tmp_path, browser, server
):
    load(page, table)
    name = "$x$ :smile: [a](b) www.example.invalid a@b.invalid <b>"
    (tmp_path / "ragged.csv").write_text("a,b\n1,2\n3,4,5,6\n7,8\n")
    upload(page, tmp_path / "ragged.csv")
    expect(page.get_by_role("alert").first).to_contain_text("ragged.csv")
    expect(page.locator(".st-key-lead")).to_contain_text("**my** data.csv has 240 rows")
    pd.DataFrame({name: [1e9, 5e9, 2e9], "b": [1.5, 3, 2]}).to_csv(tmp_path / "x.csv", index=False)
    upload(page, tmp_path / "x.csv")
    warning = page.get_by_role("alert").filter(has_text="of the variance")
    assert name[:30] in warning.inner_text().replace("\u2060", "")
    expect(warning.locator("a, b, img, .katex")).to_have_count(0)

    other = driving.new_page(browser, server.url)
    for address in (page.url, f"/data?data={table}"):
        visit(other, address)
        expect(other.locator(".st-key-lead")).to_contain_text("Fashion-MNIST has 5,000 rows")
        expect(other.locator(".st-key-messages .stAlert")).to_have_count(1)
    other.context.close()


def test_a_new_server_has_its_file_and_its_menu_from_the_first_request_on(browser, table):
    """`tests/pages/` runs every page as such a request does."""
    with driving.serving(table, "--exclude", "f0") as server:
        page = driving.new_page(browser, server.url)
        page.goto("/?k1=2")
        expect(page.get_by_text("240 × 11")).to_be_visible()
        assert "k1=2&k2=5&" in page.url
        settle(page)
        expect(page).to_have_title("Tune · DiffRed Explorer")
        expect(page.get_by_test_id("stTopNavLink").filter(visible=True)).to_have_count(len(PAGES))
        expect(page.get_by_test_id("stSidebar")).to_have_count(0)
        assert str(table.parent) not in page.url + page.content()
        page.context.close()
        assert "Traceback" not in server.log()
