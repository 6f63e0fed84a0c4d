import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pandas as pd
import pyreadstat
import pytest
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.media_file_storage import MediaFileStorageError
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

from pages.widgets import sessions
from pages.widgets.cache import CACHE
from pages.widgets.workspaces import HOURS_KEPT, STORE, Store, Workspace
from tests import studies
from tests.app.harness import Visit
from tests.files.test_formats import written


def holding(*sizes):
    tables = [SimpleNamespace(size=size, title=f"{size}.csv") for size in sizes]
    return Workspace(uploads={table.title: table for table in tables})


def test_earlier_uploads_go_first_and_then_the_work_that_was_idle_longest():
    store, gone = Store(max_bytes=100), []
    store.on_drop = gone.append
    first, second = store.add(holding(20, 40)), store.add(holding(30))
    store.add(second.copy())
    assert store.size() == 90 and not first.lost
    store.add(holding(25))
    assert first.lost == ["20.csv"] and store.find(first.token) is first
    last = store.add(holding(50))
    assert store.size() == 90 and store.find(second.token) is None and second.browser in gone
    assert store.find(last.token) is last and store.find("guess") is None


def test_work_outlasts_a_long_sleep_and_its_expiry_is_said(monkeypatch):
    visit, now = Visit(studies.arms()), STORE.clock()
    before = visit.sentence
    monkeypatch.setattr(STORE, "clock", lambda: now + 3600 * (HOURS_KEPT - 1))
    assert visit.run().sentence == before
    monkeypatch.setattr(STORE, "clock", lambda: now + 3600 * 2 * HOURS_KEPT)
    assert "has expired" in visit.run().warnings and "has expired" in visit.go_to("Data").warnings
    assert "has expired" not in visit.click("Go on").warnings


def test_earlier_uploads_stay_in_the_list_with_their_choices(downloads):
    visit = Visit(studies.arms()).set("Method", "mcp")
    before, recipe = visit.sentence, downloads["Recipe"]()
    first = visit.control("Table").value
    visit.go_to("Data").upload(studies.markers().to_csv(index=False).encode())
    assert visit.control("Table in use").options[:2] == ["study.csv", "study.csv (earlier 1)"]
    second = visit.control("Table in use").value
    assert visit.set("Table in use", first).go_to("Selection").sentence == before
    assert visit.set("Table", second).open_recipe(recipe).sentence == before


def test_forgetting_leaves_neither_the_table_nor_its_results():
    visit = Visit(studies.arms().assign(secret=1.5)).go_to("Data")
    token, cached = visit.app.session_state["token"], CACHE.size()
    visit.click("Forget my data")
    assert STORE.find(token) is None and CACHE.size() < cached
    assert "study.csv" not in visit.control("Or pick a demo").options and not visit.warnings


def test_a_layout_question_is_answered_beside_the_raw_rows():
    rows = "".join(f"s{i},{i},{i * i}\n" for i in range(8))
    visit = Visit(page=None).upload(f"id,y,x\n{rows}\nBlank well,0,0\n".encode())
    assert "stand apart" in visit.warnings and visit.table("1")["1"][11] == "Blank well"
    assert (
        "stand apart" not in visit.click("They are notes").warnings and len(visit.table("y")) == 8
    )


def test_labels_are_shown_and_codes_reach_the_python(tmp_path, monkeypatch, downloads):
    table = studies.arms()[["protest", "respect", "liking"]]
    labels = {"column_labels": {"liking": "How much she is liked"}}
    labels["variable_value_labels"] = {"protest": {0: "none", 1: "alone", 2: "for all"}}
    content = written(tmp_path, pyreadstat.write_sav, table, **labels)
    visit = Visit(page=None).upload(content).retype("protest", "number")
    assert "How much she is liked" in visit.table("Label").Label.tolist()
    assert "0 for “none”" in visit.notices
    visit.set("Exposure or treatment", "protest").set_study("liking").go_to("Mediation")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.csv").write_bytes(content)
    exec(visit.set("More", "python").app.code[0].value, variables := {})
    expected = variables["ps"].planned_mediation(table.protest, table.respect, table.liking)
    pd.testing.assert_frame_equal(variables["estimates"], expected.effects(direct="robust"))


def test_a_recipe_with_names_from_one_header_row_still_opens(downloads):
    table = studies.arms()[["anger", "respect", "liking"]].set_axis(["m", "m", "y"], axis=1)
    content = ("Before,After,\n" + table.to_csv(index=False)).encode()
    visit = Visit(page=None).upload(content)
    visit.control("Rows of names").set_value(1)
    before = visit.click("Read again").set_study("y").go_to("Selection").sentence
    recipe = json.loads(downloads["Recipe"]())
    recipe["data"]["file"]["reading"] = {}
    again = Visit(page=None).upload(content)
    assert "After m" in again.table("Type").Column.tolist()
    assert again.open_recipe(json.dumps(recipe)).sentence == before


def test_a_reload_lists_what_other_tabs_of_the_browser_uploaded():
    store = Store(max_bytes=10**6)
    first = store.add(holding(1))
    second, stranger = store.add(first.copy()), store.add(holding(99))
    second.uploads |= holding(2).uploads
    second.choices["2.csv"] = {"study": "set"}
    again = store.add(store.resumed(first.token, stranger.browser))
    assert list(again.uploads) == ["2.csv", "1.csv"] and again.choices["2.csv"] == {"study": "set"}
    assert sorted(store.resumed("unknown", first.browser).uploads) == ["1.csv", "2.csv"]
    assert not store.resumed("unknown", "").uploads
    # What was dropped to make room does not come back, and take another's place.
    again.uploads |= holding(*range(3, 12)).uploads
    again.drop_extra_uploads()
    assert again.lost == ["2.csv"] and store.resumed(again.token, "").uploads == again.uploads


def test_another_tabs_downloads_and_session_end_at_once(monkeypatch):
    storage, closed = MemoryMediaFileStorage("/media"), []
    downloads = MediaFileManager(storage)
    offered = downloads.add_deferred(lambda: b"secret", "text/csv", "1")
    made = downloads.execute_deferred(offered).rpartition("/")[2]

    async def forget():
        server = SimpleNamespace(
            uploaded_file_mgr=MemoryUploadedFileManager("/upload"),
            media_file_mgr=downloads,
            stopped=asyncio.Future(),
            close_session=closed.append,
        )
        monkeypatch.setattr(sessions.runtime, "get_instance", lambda: server)
        await asyncio.to_thread(sessions.release, ["dontcare"])  # Streamlit's name outside a page

    with ThreadPoolExecutor(1) as pool:  # the browser tests keep a loop on this thread
        pool.submit(asyncio.run, forget()).result()
    assert closed == ["dontcare"]
    for download in (lambda: downloads.execute_deferred(offered), lambda: storage.get_file(made)):
        with pytest.raises(MediaFileStorageError):
            download()
