import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from diffred_core import embed, explore
from diffred_core.support.files import APP_FOLDER
from tests import naive
from tests.browser import driving

X, KINDS = naive.clusters_in_noise(90, 5, 3, 4)
FRAME = pd.DataFrame(X, columns=list("abcde"), index=[f"cell {i}" for i in range(90)])
FRAME["kind"] = [f"kind {k}" for k in KINDS]


def test_what_is_found_by_eye_comes_back_as_a_frame(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = set(psutil.Process().children())
    with (
        explore(
            FRAME, preprocess="standardize", label="kind", exclude=["e"], open_browser=False
        ) as running,
        explore(embed(X[:40], k1=1, k2=3, seed=7), open_browser=False) as other,
    ):
        servers = set(psutil.Process().children()) - before
        assert not any(running.url[-48:] in " ".join(each.cmdline()) for each in servers)
        listening = [c for each in servers for c in each.net_connections() if c.status == "LISTEN"]
        assert [each.laddr.ip for each in listening] == ["127.0.0.1"] * 2
        assert (running.settings, len(running.selection)) == (None, 0)
        page = driving.new_page(browser, running.url)
        for address in ("/", "/map", "/_stcore/health", "/guess/map"):
            assert page.request.get(address, max_redirects=0).status == 404
        driving.visit(page, f"{running.url}/map")
        page.get_by_role("button", name="kind 1", exact=True).click()
        page.get_by_role("textbox", name="Name the selection").fill("odd")
        page.keyboard.press("Enter")
        expect(page.locator(".map-names .own")).to_have_text("odd")
        assert running.selection.index.equals(FRAME.index[KINDS == 1])
        assert (running.settings.d, running.settings.preprocess) == (2, "standardize")
        driving.go(page, "Export")
        expect(page.get_by_text("data is what was given to explore")).to_contain_text("data is")
        expect(page.locator(".stCode")).to_contain_text("data, label='kind', exclude=['e'], k1=")
        driving.go(page, "Data")
        page.get_by_role("radio", name="Breast cancer").click()
        expect(page.locator(".st-key-lead")).to_contain_text("569 rows")
        driving.go(page, "Map")
        page.get_by_role("button", name="malignant", exact=True).click()
        page.get_by_text("212 rows selected").wait_for()
        assert running.selection.index.equals(FRAME.index[KINDS == 1])
        assert (running.settings.d, len(running.names)) == (2, sum(KINDS == 1))
        driving.visit(page, other.url)
        assert (other.settings.k1, other.settings.k2, other.settings.seed) == (1, 3, 7)
        assert [each["name"] for each in page.context.cookies() if "diffred" in each["name"]] == []
        page.context.close()
    assert running.names.to_dict() == dict.fromkeys(FRAME.index[KINDS == 1], "odd")
    assert not any(each.is_running() for each in servers)
    assert not list(tmp_path.glob("diffred*"))


@pytest.mark.parametrize("ending", ["pass", "os.kill(os.getpid(), 9)"])
def test_nothing_outlives_python(tmp_path, ending):
    code = "import os, diffred_core as d; app = d.explore([[1, 2], [3, 5]], open_browser=False)"
    output = subprocess.run(
        [sys.executable, "-c", f"{code}; print(app._process.pid, flush=True); {ending}"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        cwd=APP_FOLDER,
    ).stdout

    def lives():
        try:
            return psutil.Process(int(output)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(100):
        time.sleep(0.1 * lives())
    assert not lives()
    assert not list(Path(tmp_path).iterdir())
