"""Limits that root on Linux never meets, and what other users of a machine can see."""

import fcntl
import html
import os
import re
import subprocess
import sys
import threading
import time
import webbrowser
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.request import url2pathname

import numpy as np
import pandas as pd
import pytest

from diffred_core import InputError, explore, read_dataset
from diffred_core.support.files import APP_FOLDER, writing
from diffred_core.support.locks import cached_property
from diffred_core.support.worker import client


@pytest.fixture
def parquet(tmp_path):
    client.stop_all_workers()
    pd.DataFrame(np.eye(4), columns=list("abcd")).to_parquet(tmp_path / "sound.parquet")
    yield tmp_path / "sound.parquet"
    client.stop_all_workers()


def test_a_refused_pipe_size_does_not_stop_the_reading(parquet, monkeypatch):
    def refuse(*_):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(fcntl, "fcntl", refuse)
    assert read_dataset(parquet).X.tolist() == np.eye(4).tolist()


@pytest.mark.parametrize("broken", ["numpy", "pyarrow", "python"])
def test_a_reader_that_cannot_start_gives_its_own_reason(parquet, monkeypatch, broken):
    (parquet.parent / f"{broken}.py").write_text("raise ImportError('no such symbol')")
    monkeypatch.setenv("PYTHONPATH", str(parquet.parent))
    if broken == "python":
        monkeypatch.setattr(sys, "executable", str(parquet.parent / "gone"))
    with pytest.raises(InputError, match=r"could not start \(.*[nN]o such.*not at fault"):
        read_dataset(parquet)


def test_a_reader_finds_libraries_that_only_its_parents_path_has(parquet, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    paths = [str(APP_FOLDER), str(Path(np.__file__).parents[1])]
    code = f"import sys; sys.path += {paths}; import diffred_core as d; "
    code += "print(d.read_dataset('sound.parquet').X.shape)"
    said = subprocess.check_output([tmp_path / "bare/bin/python", "-c", code], cwd=tmp_path)
    assert said.strip() == b"(4, 4)"


def test_a_second_process_reads_its_requests_apart_from_standard_input(tmp_path, monkeypatch):
    code = "import os\ndef serve(requests, replies):\n"
    code += "    replies.write(os.read(0, 9) + b'|' + requests.read()); replies.close()"
    (tmp_path / "echoing.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    assert client.start_python("echoing", [], {}).communicate(b"hello")[0] == b"|hello"


def test_a_cached_property_is_computed_once_and_waits_for_no_other_object():
    both_inside, calls = threading.Barrier(2, timeout=60), []

    class Slow:
        @cached_property
        def value(self):
            calls.append(both_inside.wait())
            time.sleep(0.05)
            return id(self)

    pair = [Slow(), Slow()] * 2
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda each: each.value, pair)) == list(map(id, pair))
    assert len(calls) == 2


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_saving_over_a_file_keeps_its_permissions_throughout(tmp_path, mode):
    (path := tmp_path / "map.npz").write_text("old")
    path.chmod(mode)
    with writing(path) as file:
        assert os.fstat(file.fileno()).st_mode & 0o777 == mode
        file.write(b"new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", mode)


def test_the_browser_gets_a_private_file_and_not_the_secret(monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    with explore(np.eye(20), open_browser=True) as running:
        assert running.url.rpartition("/")[2] not in opened[0]
        page = Path(url2pathname(opened[0].removeprefix("file://")))
        assert (page.stat().st_mode | page.parent.stat().st_mode) & 0o077 == 0
        (target,) = re.findall('url=([^"]+)', page.read_text())
        assert html.unescape(target) == f"{running.url}/map"
    assert not page.exists()
