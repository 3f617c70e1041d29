"""The list of what deserves a look, and a second batch, in the app and in the page that is sent."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect
from scipy.spatial.distance import cdist

from tests import shapes
from tests.browser.driving import clipped_texts, download, go, lasso, settle, upload, visit

X, KINDS = shapes.blobs([100] * 4, 12, 14, 0)
TABLE = pd.DataFrame(X.round(5)).add_prefix("f").assign(label=np.array(["a", "b", "c", "d"])[KINDS])
TABLE["note"] = [f"=note, {at}" for at in range(400)]
IS_OLD = (KINDS < 3) & (np.arange(400) % 5 > 0)
OLD = pd.concat([TABLE[IS_OLD], TABLE.iloc[[1]]], ignore_index=True)
OLD.loc[[10, 100], "label"] = "c"
NEW = pd.concat([TABLE[~IS_OLD][:90], OLD.iloc[[50]].assign(note="again")], ignore_index=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def open_entry(page, title, count):
    page.locator(".finding").filter(has=page.get_by_text(title, exact=True)).click()
    expect(page.locator(".map-conditions h3")).to_have_text(f"{count} rows selected")


def expect_listed(page, rows):
    expect(page.locator(".map-rows tbody th")).to_have_text([f"{row + 1}" for row in rows])


def test_findings_become_conditions_corrections_and_a_page_to_send(page, tmp_path):
    OLD.to_csv(tmp_path / "old.csv", index=False)
    NEW.to_csv(tmp_path / "new.csv", index=False)
    visit(page, "/data")
    upload(page, tmp_path / "old.csv")
    expect(page.locator(".st-key-lead")).to_contain_text("241 rows")
    go(page, "Map")

    open_entry(page, "Doubtful labels", 2)
    card, tally = page.locator(".suspect").first, page.locator(".st-key-panel")
    first = 10 if "row 11 " in card.inner_text() else 100
    expect_listed(page, [first, 110 - first])
    for name, said in (
        ("Accept", "1 and rejected 0"),
        ("Accept", "2 and rejected 0"),
        ("Undo", "1 and rejected 0"),
        ("Reject", "1 and rejected 1"),
    ):
        press(page, name)
        expect(tally).to_contain_text(f"You have accepted {said}")
        settle(page)
    expect(page.locator(".map-rows td", has_text="rejected")).to_have_count(1)
    page.get_by_role("button", name="Back to the list").click()
    open_entry(page, "Duplicates", 2)
    expect_listed(page, [0, 240])
    page.get_by_role("slider", name="How much").press("End")
    expect(page.locator(".map-conditions h3")).not_to_have_text("2 rows selected")
    settle(page)
    page.get_by_role("slider", name="How much").press("Home")
    expect_listed(page, [0, 240])
    page.get_by_role("button", name="Back to the list").click()
    settle(page)

    page.get_by_role("button", name="More").click()
    upload(page, tmp_path / "new.csv")
    expect(page.locator(".map-legend")).to_have_text("oldnew")
    places = pd.read_csv(download(page, "Download places"))
    assert clipped_texts(page) == []
    assert places.new_topic.notna().tolist() == (NEW.label == "d").tolist()
    (tmp_path / "wrong.csv").write_text("a,b\n1,2\n3,4\n")
    page.get_by_role("button", name="More").click()
    upload(page, tmp_path / "wrong.csv")
    expect(page.get_by_text("The earlier second file stays")).to_be_visible()
    press(page, "Dismiss")
    settle(page)
    open_entry(page, "New topics", 30)
    expect_listed(page, range(301, 331))
    chosen = pd.read_csv(download(page, "Download selection"))
    assert chosen.map_x.tolist() == places.map_x[60:90].tolist()
    assert set(chosen.batch) == {"new"}
    page.get_by_role("button", name="Back to the list").click()
    settle(page)
    (left, low), (right, high) = places[["map_x", "map_y"]].agg(["min", "max"]).to_numpy()
    lasso(page, [(left, low), (right, low), (right, high), (left, high)])
    expect(page.locator(".chip")).to_have_count(1)
    search = page.get_by_role("textbox", name="Search the rows")
    settle(page)
    search.fill("again")
    search.press("Enter")
    expect(page.locator(".map-rows tbody th").first).to_have_text("332")
    expect(page.locator(".map-rows tbody th").nth(1)).to_have_text("51")

    go(page, "Export")
    table = pd.read_csv(download(page, "CSV"))
    assert list(table)[:2] == ["label", "label_corrected"]
    assert table.index[table.label != table.label_corrected].tolist() == [first]
    assert table.label_corrected[first] == TABLE[IS_OLD].label.iloc[first]
    assert table.index[~table.duplicate_keep].tolist() == [240]

    page.goto(download(page, "Interactive map").rename(tmp_path / "map.html").as_uri())
    expect(page.locator(".map-legend")).to_have_text("oldnew")
    expect(page.locator("header .key")).to_contain_text("bold")
    open_entry(page, "Duplicates of old rows", 2)
    expect_listed(page, [50, 331])
    cells = pd.concat([OLD, NEW]).filter(regex=r"^f\d").to_numpy()
    press(page, "Select just row 51")
    expect_listed(page, cdist(cells[[50]], cells)[0].argsort(kind="stable")[:11])
    expect(page.get_by_role("columnheader", name="label_corrected")).to_be_attached()
    open_entry(page, "New topics", 30)
    sent = pd.read_csv(download(page, "Download selection"))
    assert sent.input_row.tolist() == chosen.input_row.tolist()
    assert sent.note.tolist() == chosen.note.tolist() == ("'" + NEW.note[60:90]).tolist()
    assert np.allclose(sent.map_x, chosen.map_x, atol=1e-3)
    press(page, "Select just row 302")
    expect_listed(page, cdist(cells[[301]], cells)[0].argsort()[:11])
