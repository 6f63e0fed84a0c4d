"""What a host is promised about uploads, and is told if a library no longer allows it."""

import gzip
from tempfile import SpooledTemporaryFile

import pytest
from starlette import formparsers
from streamlit import config, net_util
from streamlit.web import bootstrap

from pathscope.files import limits
from pathscope.serving import privacy_lapses
from tests.app.harness import Visit


@pytest.fixture
def fresh_start():
    privacy_lapses.cache_clear()
    yield
    privacy_lapses.cache_clear()


def test_the_installed_libraries_keep_the_promises(fresh_start, caplog):
    assert privacy_lapses() == () and not caplog.records


def renamed_size(patch):
    patch.delattr(formparsers.MultiPartParser, "spool_max_size")


def ignored_size(patch):
    def spool(max_size):
        return SpooledTemporaryFile(2**20)

    patch.setattr(formparsers, "SpooledTemporaryFile", spool)


def renamed_lookup(patch):
    patch.delattr(net_util, "get_external_ip")


def own_lookup(patch):
    patch.setattr(bootstrap, "get_external_ip", lambda: None, raising=False)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (renamed_size, "temporary file"),
        (ignored_size, "temporary file"),
        (renamed_lookup, "outside service"),
        (own_lookup, "outside service"),
    ],
)
def test_a_lapse_is_told_in_the_terminal(change, words, fresh_start, monkeypatch, caplog):
    change(monkeypatch)
    [lapse] = privacy_lapses()
    assert words in lapse and lapse in caplog.text


def test_a_lapse_is_told_where_files_are_uploaded(fresh_start, monkeypatch):
    ignored_size(monkeypatch)
    assert "temporary file" in Visit(page=None).text("warning")


def test_the_upload_limit_bounds_what_is_unpacked(monkeypatch):
    real = config.get_option
    monkeypatch.setattr(
        config, "get_option", lambda name: 1 if name == "server.maxUploadSize" else real(name)
    )
    monkeypatch.setattr(limits, "MOST_BYTES", limits.MOST_BYTES)  # so that it is put back
    visitor = Visit(page=None).upload(gzip.compress(b"a,b\n" + b"1,2\n" * 2**19))
    assert "Once unpacked, the file is larger than the limit of 1 MB" in visitor.errors
