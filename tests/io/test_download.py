import hashlib
import random
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import gdown
import pytest

from panomotion.errors import InputError
from panomotion.io import download as module
from panomotion.io.download import download

CONTENT = random.Random(0).randbytes(1_200_000)
DIGEST = hashlib.sha256(CONTENT).hexdigest()
PAGE = b"\n<!DOCTYPE html><html><body>Sign in</body></html>"
DRIVE = "https://drive.google.com/file/d/a-b_C/view"


class Handler(BaseHTTPRequestHandler):
    """Each request takes the next step of the server's script, and the last step repeats.

    A step is an HTTP status, "page", "whole", or "drop" for a connection that breaks after 150 kB.
    """

    def do_GET(self):
        server = self.server
        step = server.script[min(len(server.starts), len(server.script) - 1)]
        content, tag = server.content, f'"{hash(server.content)}"'
        resumes = server.ranges and "Range" in self.headers and self.headers.get("If-Range", tag) == tag
        start = int(self.headers["Range"][6:-1]) if resumes else 0
        server.starts.append(start)
        if isinstance(step, int):
            self.reply(step, PAGE)
        elif step == "page":
            self.reply(200, PAGE)
        elif start and start >= len(content):
            self.reply(416, b"", {"Content-Range": f"bytes */{len(content)}"})
        else:
            span = {"Content-Range": f"bytes {start}-{len(content) - 1}/{len(content)}"} if start else {}
            self.reply(206 if start else 200, content[start:], span | {"ETag": tag}, step == "drop")

    def reply(self, status, body, headers=None, drop=False):
        self.send_response(status)
        for name, value in ((headers or {}) | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:150_000] if drop else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(module, "PAUSES", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.content, server.script, server.ranges, server.starts = CONTENT, ["whole"], True, []
        server.url = f"http://127.0.0.1:{server.server_port}/set.zip"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new" / "set.zip"


def test_downloads_once(server, path):
    assert download(server.url, path) == download(server.url, path, DIGEST.upper()) == DIGEST
    assert path.read_bytes() == CONTENT
    assert server.starts == [0]
    assert list(path.parent.iterdir()) == [path]


def test_resumes_as_long_as_it_gains(server, path):
    server.script = ["drop"]
    assert download(server.url, path) == DIGEST
    assert len(server.starts) > 5
    assert server.starts == sorted(set(server.starts))


def test_starts_again_if_the_server_cannot_resume(server, path):
    server.script, server.ranges = ["drop", 503, "whole"], False
    assert download(server.url, path) == DIGEST


def test_gives_up_without_gain(server, path):
    server.script, server.ranges = ["drop"], False
    with pytest.raises(InputError, match="run again to resume"):
        download(server.url, path)
    assert not path.exists()


@pytest.mark.parametrize("obstacle", [503, "page"])
@pytest.mark.parametrize("changed", [False, True])
def test_next_run_resumes_the_same_file_only(server, path, obstacle, changed):
    server.script = ["drop", obstacle]
    with pytest.raises(InputError):
        download(server.url, path)
    server.script, server.content = ["whole"], CONTENT[::-1] if changed else CONTENT
    download(server.url, path)
    assert path.read_bytes() == server.content
    assert (server.starts[-1] == 0) == changed


@pytest.mark.parametrize("extra", [b"", b"too long"])
def test_killed_after_the_last_byte(server, tmp_path, extra):
    (tmp_path / ".set.zip.download").write_bytes(CONTENT + extra)
    assert download(server.url, tmp_path / "set.zip") == DIGEST


@pytest.mark.parametrize(("step", "cause"), [(404, "HTTP 404"), (403, "HTTP 403"), ("page", "web page")])
def test_says_where_to_get_it_and_where_to_put_it(server, path, step, cause):
    server.script = [step]
    with pytest.raises(InputError, match=cause) as error:
        download(server.url, path, homepage="the home page")
    assert all(part in str(error.value) for part in (server.url, "the home page", str(path)))
    assert len(server.starts) == 1
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize(("content", "cause"), [(b"other", "SHA-256"), (b"", "empty")])
def test_wrong_file_is_not_kept(server, path, content, cause):
    server.content = content
    with pytest.raises(InputError, match=cause):
        download(server.url, path, DIGEST)
    assert not list(path.parent.iterdir())


def test_users_own_file_is_checked_and_kept(server, tmp_path):
    (tmp_path / "set.zip").write_bytes(b"other")
    with pytest.raises(InputError, match="delete it"):
        download(server.url, tmp_path / "set.zip", DIGEST)
    assert (tmp_path / "set.zip").read_bytes() == b"other"


def fake_drive(monkeypatch, *answers):
    answers = list(answers)

    def answer(id, output, resume, **options):
        assert (id, resume) == ("a-b_C", True)
        if isinstance(content := answers.pop(0), Exception):
            raise content
        Path(output).write_bytes(content)

    monkeypatch.setattr(gdown, "download", answer)
    monkeypatch.setattr(module, "PAUSES", (0,))
    monkeypatch.delattr(module, "_from_server")


def test_drive_goes_through_gdown(monkeypatch, path):
    fake_drive(monkeypatch, module.requests.ConnectionError(), CONTENT)
    assert download(DRIVE, path) == DIGEST


@pytest.mark.parametrize("answer", [PAGE, gdown.exceptions.FileURLRetrievalError("many\nlines")])
def test_drive_refuses(monkeypatch, path, answer):
    fake_drive(monkeypatch, answer)
    with pytest.raises(InputError, match=r"quota.*save it as"):
        download(DRIVE, path)
    assert not list(path.parent.iterdir())
