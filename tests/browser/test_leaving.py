import sys
import time

import numpy as np
import psutil

from tests.browser import driving


def test_an_upload_leaves_the_disk_and_the_memory_with_its_visitor(browser, tmp_path):
    # Large, but in few dimensions at heart, since neighbours in plain noise take minutes to find.
    draw = np.random.default_rng(0)
    np.save(tmp_path / "own.npy", draw.random((25_000, 4)) @ draw.random((4, 600)))
    (spool := tmp_path / "spool").mkdir()
    settings = {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "12", "TMPDIR": str(spool)}
    settings["DIFFRED_KEEP_MINUTES"] = "0.05"
    settings["DIFFRED_CACHE_DIR"] = str(tmp_path)
    with driving.serving(command=(sys.executable, "-m", "tests.brief"), env=settings) as server:

        def memory():
            return psutil.Process(server.process.pid).memory_info().rss

        page = driving.new_page(browser, server.url)
        driving.visit(page, "/data?k1=1&k2=1")
        driving.upload(page, tmp_path / "own.npy")
        page.get_by_text("has 25,000 rows").wait_for()
        driving.go(page, "Tune")
        assert list(spool.rglob("own.npy"))
        without = memory() - (tmp_path / "own.npy").stat().st_size
        page.context.close()
        for _ in range(driving.PATIENCE_MS // 500):
            if memory() < without and not list(spool.rglob("own.npy")):
                break
            time.sleep(0.5)
        assert memory() < without
        assert not list(spool.rglob("own.npy"))
        assert "Traceback" not in server.log()
