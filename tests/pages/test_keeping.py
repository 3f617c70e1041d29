"""What a browser owns stays for as long as it is wanted, and no longer."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from diffred_core import InputError
from diffred_core.data.source import Source
from diffred_core.support.files import APP_FOLDER
from pages.runtime import internals, keeping, uploads
from pages.runtime.visit import Visit

HERE = set()


@pytest.fixture(autouse=True)
def empty_store(monkeypatch):
    monkeypatch.setattr(keeping, "_stays", {})
    monkeypatch.setattr(keeping, "_sizes", {})
    monkeypatch.setattr(keeping, "_ROOM_BYTES", 10)
    monkeypatch.setattr(internals, "is_connected", HERE.__contains__)
    HERE.clear()


def arrive(name, source=Source("digits")):  # noqa: B008
    HERE.add(name)
    keeping.note(visit := Visit(name, source, None))
    return visit


def leave(visit):
    HERE.remove(visit.id)
    keeping.depart(visit)


def upload(visit, size=3, name="up.csv"):
    file = SimpleNamespace(name=name, size=size, getbuffer=lambda: bytes(size))
    keeping.keep(visit, file, lambda path: setattr(visit, "source", Source(path=path)))
    return Path(visit.source.path)


def test_a_name_cannot_lead_out_of_the_folder():
    path = upload(arrive("ann"), name="../../up.csv")
    assert uploads.is_upload(str(path.resolve())) and path.exists()


def test_room_is_made_only_where_it_helps_and_only_as_much_as_is_needed():
    visits = [arrive(name) for name in ("ann", "bob", "cy")]
    files = [upload(visit) for visit in visits]
    leave(visits[0])
    leave(visits[1])
    for size, cause in ((11, "this server's room"), (8, "full")):
        with pytest.raises(InputError, match=cause):
            upload(arrive("dee"), size)
        assert all(map(Path.exists, files))
    upload(arrive("dee"), 4)
    assert [file.exists() for file in files] == [False, True, True]
    assert not keeping.is_kept(visits[0].source)
    assert "ann" in keeping._stays  # And so are the names that she gave.


@pytest.mark.parametrize("first_tab_stays", [False, True])
def test_a_replaced_file_goes_after_a_reload_but_not_from_under_another_tab(first_tab_stays):
    old = upload(first := arrive("ann"))
    if not first_tab_stays:
        HERE.remove("ann")
    new = upload(arrive("reloaded", first.source))
    keeping.tidy()
    assert (old.exists(), new.exists()) == (first_tab_stays, True)


def test_an_upload_that_cannot_be_deleted_yet_goes_later(monkeypatch):
    file = upload(visit := arrive("ann"))
    leave(visit)
    keeping.tidy()
    assert file.exists()
    with monkeypatch.context() as as_on_windows:
        as_on_windows.setattr(keeping.shutil, "rmtree", lambda *_, **__: None)
        as_on_windows.setattr(keeping, "KEEP_MINUTES", -1)
        keeping.tidy()
    keeping.tidy()
    assert not file.exists()


def test_uploads_can_be_cleared_while_others_are_stored():
    lost = []

    def churn(visit):
        lost.extend(not upload(visit, 1).exists() for _ in range(200))

    threads = [threading.Thread(target=churn, args=[arrive(name)]) for name in "abcd"]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert lost == [False] * 800


@pytest.mark.parametrize("ending", ["SIGHUP", "SIGKILL", "power cut"])
def test_the_folder_goes_however_the_server_ends(tmp_path, monkeypatch, ending):
    code = "from pages.runtime import uploads as u; u.new_path('a').parent.mkdir()"
    with subprocess.Popen(
        [sys.executable, "-c", f"{code}; print(u._made[0]._janitor.pid, flush=True); input()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        cwd=APP_FOLDER,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as server:
        janitor = int(server.stdout.readline())
        monkeypatch.setattr(uploads.tempfile, "tempdir", str(tmp_path))
        uploads.sweep()
        assert list(tmp_path.iterdir())
        if ending == "power cut":
            os.kill(janitor, signal.SIGKILL)
        os.killpg(server.pid, getattr(signal, ending, signal.SIGKILL))
        server.wait()
    if ending == "power cut":
        uploads.sweep()
    for _ in range(100):
        time.sleep(0.1 * any(tmp_path.iterdir()))
    assert not list(tmp_path.iterdir())
