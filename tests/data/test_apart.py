"""A parser that spins or crashes costs one reading, and nothing else."""

import os
import re
import threading
import time
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pytest
from scipy import sparse

from diffred_core import InputError, read_dataset
from diffred_core.data import apart
from diffred_core.data.dataset import Proposal
from diffred_core.data.formats import catalogue
from diffred_core.data.job import Draft
from diffred_core.data.tables.headings import Role
from diffred_core.support.progress import report, reporting
from diffred_core.support.worker.client import Worker, WorkerLostError
from diffred_core.support.worker.messages import receive, send
from tests.data.samples import FILES, X, hdf5


def spinning_file():
    """HDF5 walks a heap of texts by each text's size, and so stands still at one of size 0."""
    content = hdf5({"X": X}, {"/": {"encoding-type": "anndata"}})
    first = content.index(b"GCOL") + 16
    return content[:first] + bytes(16) + content[first + 16 :]


def spin(seconds):
    """In a worker: tells its progress for so long, and then holds Python's lock for ever."""
    for step in range(round(10 * seconds) + 1):
        report("Working", step / 100)
        time.sleep(0.1)
    re.match(r"(a+)+b", "a" * 80)


def test_a_worker_ends_when_it_stalls_and_not_while_it_reports():
    heard = []
    with Worker(is_quiet=True) as worker, reporting(lambda _, done: heard.append(done)):
        with pytest.raises(WorkerLostError) as lost:
            worker.run(spin, patience=1.5, seconds=2)
        assert (max(heard), lost.value.status, worker.process) == (0.2, 1, None)


def test_a_damaged_file_is_refused_and_holds_up_no_other(write, monkeypatch):
    monkeypatch.setattr(apart, "STALL_SECONDS", 2)
    bad, good = write(spinning_file(), "bad.h5"), write(hdf5({"X": X}), "good.h5")
    read_meanwhile = []

    def read_another(task, _):
        if task == "Checking the file" and not read_meanwhile:
            read_meanwhile.append(None)
            other = threading.Thread(target=lambda: read_meanwhile.append(read_dataset(good).X))
            other.start()
            other.join()

    with (
        reporting(read_another),
        pytest.raises(InputError, match=r"bad\.h5 is truncated or damaged"),
    ):
        read_dataset(bad)
    assert read_meanwhile[1].tolist() == X.tolist() == read_dataset(good).X.tolist()


def test_a_cancelled_reading_leaves_no_process_at_work(write):
    heard = []

    def cancel(task, _):
        heard.append(task)
        if task != "Starting" and len(heard) > heard.count("Starting") + 1:
            readers.extend(psutil.Process().children())
            raise KeyboardInterrupt

    readers = []
    with reporting(cancel), pytest.raises(KeyboardInterrupt):
        read_dataset(write(spinning_file(), "bad.h5"))
    assert sum(not each.is_running() for each in readers) == 1


def test_an_idle_process_is_let_go(read, monkeypatch):
    monkeypatch.setattr(apart, "_SPARE_SECONDS", 0.5)
    read(FILES["v4.mat"][0], "a.mat")
    worker, timer = apart._spare[-1]
    timer.join()
    assert worker.process is None


def test_our_own_fault_there_is_not_blamed_on_the_file(read, monkeypatch):
    wrong = replace(catalogue.WORKBOOK, reader="hdf5.read_group")
    monkeypatch.setattr(catalogue, "BINARY", [wrong])
    with pytest.raises(RuntimeError, match="TypeError") as caught:
        read(b"\xd0\xcf\x11\xe0 and more", "a.xls")
    assert "not in the file" in caught.value.__notes__[0]


def test_a_file_that_the_caller_has_open_and_names_from_another_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"kind": list("aabbcc")}).to_parquet("kinds.parquet")
    with h5py.File("a.h5", "w") as file:
        file["X"] = X
        file.flush()
        data = read_dataset("a.h5", labels_file="kinds.parquet")
    assert (data.X.tolist(), "".join(data.labels)) == (X.tolist(), "aabbcc")


def test_a_message_gives_back_what_was_sent(tmp_path):
    frame = pd.DataFrame(
        {
            "kind": pd.Categorical(["b", None, "b"], ["c", "b"], ordered=True),
            "count": pd.array([1, None, 2**60]),
            "when": pd.date_range("2020", periods=3, tz="UTC"),
            "text": ["é", None, ""],
        },
        index=[4, 2, 9],
    )
    arrays = [X, X.T, X[::2, 1:], X.astype(">f8"), X[:0], np.array(["a", "bc"]), np.array(5)]
    plain = [{1: (2, {"3"})}, os.fsdecode(b"\xff"), tmp_path, Role.ID, Proposal("a", {"b": ("c",)})]
    columns = [pa.chunked_array([["a"], [None]]), pa.chunked_array([[[1.5], []]])]
    draft = Draft(sparse.csr_array(X), metadata=frame, about_columns=frame[[]])
    with (tmp_path / "message").open("w+b") as file:
        send(file, arrays=arrays, plain=plain, columns=columns, draft=draft)
        file.seek(0)
        found = receive(file)
        file.truncate(file.tell() - 1)
        file.seek(0)
        assert receive(file) is None
    for one, other in zip(found["arrays"], arrays, strict=True):
        np.testing.assert_array_equal(one, other, strict=True)
    assert (found["plain"], found["columns"]) == (plain, columns)
    assert found["draft"].X.toarray().tolist() == X.tolist()
    pd.testing.assert_frame_equal(found["draft"].metadata, frame)
    assert found["draft"].about_columns.index.tolist() == [4, 2, 9]
