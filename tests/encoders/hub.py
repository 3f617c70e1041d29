"""A model hub on this machine, which serves the tiny encoder under any name that it is given."""

import hashlib
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlparse

from diffred_core.encoders.catalogue import ENGLISH
from tests.encoders.tiny import tiny_encoder

OTHER, OTHER_COMMIT = "somebody/tiny", "ab" * 20


class _Answer(BaseHTTPRequestHandler):
    def do_GET(self):
        hub, parts = self.server, unquote(urlparse(self.path).path).strip("/").split("/")
        is_listing = parts[:2] == ["api", "models"]
        parts = parts[2:] if is_listing else parts
        commit, file = hub.commits.get("/".join(parts[:2])), "/".join(parts[4:])
        hub.asked.append(file)
        status, body = 404, b""
        if hub.is_down:
            status = 400
        elif commit and is_listing:
            files = [{"rfilename": name} for name in hub.files]
            status, body = 200, json.dumps({"id": OTHER, "sha": commit, "siblings": files}).encode()
        elif commit and file in hub.files:
            status, body = 200, hub.files[file]
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        if status == 200:
            self.send_header("X-Repo-Commit", commit)
            self.send_header("ETag", f'"{hashlib.sha256(body).hexdigest()}"')
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def serving_models(folder):
    """The server, with its `url`, its `files`, and those that it was `asked` for."""
    model = tiny_encoder(folder / "served")
    with ThreadingHTTPServer(("127.0.0.1", 0), _Answer) as hub:
        files = (file for file in model.rglob("*") if file.is_file())
        hub.files = {file.relative_to(model).as_posix(): file.read_bytes() for file in files}
        hub.commits = {ENGLISH.encoder.name: ENGLISH.encoder.revision, OTHER: OTHER_COMMIT}
        hub.asked, hub.is_down, hub.url = [], False, f"http://127.0.0.1:{hub.server_port}"
        threading.Thread(target=hub.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield hub
        finally:
            hub.shutdown()


@contextmanager
def mock_hub(folder, monkeypatch):
    """For this process, whose client has read its settings already."""
    from huggingface_hub import constants, hf_api

    with serving_models(folder) as hub:
        template = hub.url + "/{repo_id}/resolve/{revision}/{filename}"
        monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)
        monkeypatch.setattr(constants, "ENDPOINT", hub.url)
        monkeypatch.setattr(hf_api.api, "endpoint", hub.url)
        monkeypatch.setattr(constants, "HF_HUB_CACHE", str(folder / "models"))
        monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
        monkeypatch.setattr(constants, "HF_HUB_DISABLE_TELEMETRY", True)
        yield hub
