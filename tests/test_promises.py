"""What the manual promises, where a library's habits would have it otherwise."""

import importlib
import json
import os
import subprocess
import sys
import tomllib
from tempfile import SpooledTemporaryFile

import networkx as nx
import pytest
from starlette.formparsers import MultiPartParser
from streamlit import net_util

import pathscope as ps
from pathscope import compiling
from pathscope.cli import main
from pathscope.locations import APP_FOLDER
from pathscope.serving import keep_private
from tests import studies

ODD = "β\x1b[2J"


def test_an_upload_stays_in_memory_and_no_address_is_looked_up():
    keep_private()
    with SpooledTemporaryFile(MultiPartParser.spool_max_size) as file:
        file.write(bytes(3 * 2**20))
        assert file.name is None
    assert net_util.get_external_ip.__wrapped__.__module__ == "pathscope.serving"
    assert net_util.get_external_ip() is None


def test_only_known_names_reach_the_app_on_loopback(monkeypatch):
    def allowed(*arguments):
        seen = []
        monkeypatch.setattr("streamlit.web.cli.main", lambda flags, **_: seen.extend(flags))
        main(arguments)
        return [flag.partition("=")[2] for flag in seen if "allowedHosts" in flag]

    config = tomllib.loads((APP_FOLDER / ".streamlit/config.toml").read_text())
    assert allowed() == config["server"]["allowedHosts"] == ["localhost", "127.0.0.1", "::1"]
    assert allowed("--allow-host", "stats.example")[-1] == "stats.example"
    assert allowed("--host", "0.0.0.0") == ["*"]


def test_kernels_compile_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])

    def double(x):
        return 2 * x

    assert compiling.compiled(double)(4) == 8


def test_kernels_are_cached_and_outlive_an_upgrade_that_renames_a_class(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    hits = []
    for name in ("Old", "Newer", "Newer"):
        source = (
            f"from collections import namedtuple\nPair = {name} = namedtuple('{name}', 'a b')\n"
            "def total(pair):\n    return pair.a + pair.b\n"
        )
        if not hits[1:]:
            (tmp_path / "upgraded.py").write_text(source)
        monkeypatch.delitem(sys.modules, "upgraded", raising=False)
        module = importlib.import_module("upgraded")
        kernel = compiling.compiled(module.total)
        assert kernel(module.Pair(1, 2)) == 3
        hits.append(sum(kernel.stats.cache_hits.values()))
    assert hits == [0, 0, 1]


@pytest.fixture
def saved(tmp_path, monkeypatch, capsys):
    """What a search printed, with its recipe and Python in the working folder."""
    monkeypatch.setattr("pathscope.report.folders.write_images", lambda *_: [])
    monkeypatch.chdir(tmp_path)
    table = studies.arms().rename(columns={"respect": ODD})
    table[ODD] += table.protest
    table.assign(liking=table.liking + table[ODD]).to_parquet("a.parquet")
    roles = ["--exposure", "protest", "--mediators", ODD, "anger", "--outcome", "liking"]
    main(["mediate", "a.parquet", *roles, "--search", "--out", "."])
    return capsys.readouterr()


def test_odd_names_reach_neither_the_terminal_nor_graphml(saved):
    assert "\x1b" not in saved.out + saved.err and "β\\x1b[2J" in saved.out
    table = ps.read_table("a.parquet")
    graph = ps.mediation(table.protest, table[[ODD]], table.liking).graph()
    assert "β\\x1b[2J" in nx.parse_graphml("\n".join(nx.generate_graphml(graph)))
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    run = subprocess.run([sys.executable, "analysis.py"], env=environment, capture_output=True)
    assert run.returncode == 0 and b"\\u03b2" in run.stdout


def test_a_recipe_can_neither_run_for_ever_nor_crash(saved, tmp_path, capsys):
    recipe = json.loads((tmp_path / "recipe.json").read_text(encoding="utf-8"))
    arguments = ["run", "edited.json", "--data", "a.parquet", "--out", "."]
    recipe["tuning"]["seconds"] = 1e9
    (tmp_path / "edited.json").write_text(json.dumps(recipe))
    main(arguments)
    assert "1e+09 seconds, and 300 were given" in capsys.readouterr().err
    (tmp_path / "edited.json").write_text(json.dumps(recipe | {"view": "\ud800"}))
    with pytest.raises(SystemExit):
        main(arguments)
    assert "not valid Unicode" in capsys.readouterr().err


def test_a_misspelt_column_suggests_the_near_match():
    for name in ("LIKING", "likng"):
        with pytest.raises(ps.InputError, match="Did you mean “liking”"):
            ps.build_design(studies.arms(), name)
