import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.driving import settle, upload, visit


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
