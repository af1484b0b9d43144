import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import windbayes as wb
from windbayes.datasets.downloads import DataSet

CONTENT = b"turbine,power\n1,2\n"


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A data set on a loopback server, and the file behind it."""
    monkeypatch.delenv("WINDBAYES_DATA", raising=False)
    monkeypatch.setenv("WINDBAYES_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "a.csv").write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        url = f"http://127.0.0.1:{server.server_port}/"
        yield (
            DataSet("toy", url, {"a.csv": hashlib.sha256(CONTENT).hexdigest()}),
            tmp_path / "a.csv",
        )
        server.shutdown()


def test_a_download_is_cached_and_a_damaged_copy_replaced(served):
    data_set, original = served
    cached = data_set.folder() / "a.csv"
    cached.write_bytes(b"damaged")
    assert (data_set.folder() / "a.csv").read_bytes() == CONTENT
    original.unlink()
    assert (data_set.folder() / "a.csv").read_bytes() == CONTENT


def test_a_wrong_or_absent_file_is_refused_and_not_kept(served, tmp_path):
    data_set, original = served
    original.write_bytes(b"other")
    with pytest.raises(wb.DataError, match="does not match"):
        data_set.folder()
    original.unlink()
    with pytest.raises(wb.DataError, match=r"(?s)404.*WINDBAYES_DATA"):
        data_set.folder()
    assert not list(tmp_path.glob("cache/data/toy/*"))


def test_the_local_folder_comes_first(served, tmp_path, monkeypatch):
    data_set, original = served
    monkeypatch.setenv("WINDBAYES_DATA", str(tmp_path / "data"))
    with pytest.raises(wb.DataError, match="is not a folder"):
        data_set.folder()
    local = tmp_path / "data" / "toy"
    local.mkdir(parents=True)
    with pytest.raises(wb.DataError, match=r"lacks a\.csv"):
        data_set.folder()
    original.rename(local / "a.csv")
    assert data_set.folder() == local
