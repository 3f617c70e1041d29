import re
import sys

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from diffred_core import load_model
from tests.browser.driving import download, new_page, serving, settle, upload, visit


def test_a_notes_button_makes_the_change_that_it_proposes(page, tmp_path):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.gamma(2, 9, (90, 1)) * np.geomspace(1, 9, 24))
    genes = pd.DataFrame(counts).add_prefix("s")
    genes.insert(0, "Length", rng.integers(500, 9000, 90))
    genes.insert(0, "gene", [f"ENSG{at:011}" for at in range(90)])
    genes.to_csv(tmp_path / "genes.csv", index=False)
    visit(page, "/data")
    upload(page, tmp_path / "genes.csv")
    expect(page.get_by_text("turn on the “Transpose” control")).to_be_visible()
    settle(page)
    page.get_by_role("button", name="Transpose", exact=True).click()
    expect(page.get_by_text("has 24 rows of 90 features")).to_be_visible()
    settle(page)
    page.get_by_role("button", name="Treat as counts").click()
    expect(page.get_by_role("radio", name="Counts")).to_be_checked()
    expect(page.get_by_role("button", name="Treat as counts")).to_have_count(0)
    expect(page.get_by_text("“Include as features” control puts a column back")).to_be_visible()


def test_a_rewritten_file_is_told_of_gives_no_model_and_stays_read_again(browser, tmp_path):
    path, draw = tmp_path / "wide.npy", np.random.default_rng(0)
    np.save(path, draw.random((30, 4000)))
    code = "from diffred_core.data import limits; limits.MAPPED_BYTES = 0"
    command = sys.executable, "-c", f"{code}; from diffred_core.cli import main; main()"
    with serving(path, command=command) as server:
        page = new_page(browser, server.url)
        visit(page, "/export")
        downloads = []
        page.on("download", lambda started: downloads.append(started.suggested_filename))
        for n_rows, button in ((30, "Model"), (12, "Report")):
            np.save(path, draw.random((n_rows, 4000)))
            page.get_by_role("button", name=re.compile(f"{button}$")).click()
            page.get_by_role("button", name="Read it again").click()
            expect(page.locator(".st-key-lead")).to_contain_text(f"{n_rows} rows")
            settle(page)
        assert "wide-model.npz" not in downloads  # A report needs only what was found before.
        page.reload()
        expect(page.locator(".st-key-lead")).to_contain_text("12 rows")
        settle(page)
        model = load_model(download(page, "Model"))
        assert model.preprocessing.mean == pytest.approx(np.load(path).mean(axis=0))
        page.context.close()
