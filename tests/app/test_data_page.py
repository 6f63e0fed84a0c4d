import tomllib

import pytest
from streamlit.testing.v1 import AppTest

from pathscope.files.limits import MOST_BYTES
from pathscope.files.origin import File, Origin
from tests.app.harness import APP, Visit

STUDY = b"id,y,site\na,1.5,1\nb,-99,2\nc,3.5,1\n"
GENES = b"gene,c,a,z\ng1,30,10,5\ng2,3,1,7\n"
AMBIGUOUS = b"y;w\n1.250;1\n2.500;3\n"
SECOND = "Upload more columns for the same samples"


def visit(content):
    return Visit(page=None).upload(content)


def press(visitor, label):
    next(button for button in visitor.app.button if button.label == label).click()
    return visitor.run()


def shown(visitor):
    return visitor.table("y").to_dict("list")


def test_a_new_reading_keeps_choices_and_renews_what_was_cached():
    visitor = visit(STUDY).retype("site", "category")
    assert visitor.table("Type").Values[1] == "-99 to 3.5"
    visitor.control("Also means missing").set_value("-99; lost")
    columns = press(visitor, "Read again").table("Type")
    assert columns.Values[1] == "1.5 to 3.5" and columns.Type[2] == "category"
    visitor.go_to("Selection").go_to("Data")
    assert visitor.control("Also means missing").value == "-99; lost"


def test_a_failed_option_changes_nothing():
    visitor = visit(STUDY).retype("site", "category")
    visitor.control("Header row").set_value(40)
    assert "that row is empty" in press(visitor, "Read again").errors
    assert shown(visitor)["y"] == [1.5, -99, 3.5]
    assert "“site” was treated as categories" in visitor.sentence


def test_an_ambiguous_file_waits_for_an_option():
    visitor = visit(STUDY).upload(AMBIGUOUS).run()
    assert "“y” has “1.250” in row 1" in visitor.errors
    assert shown(visitor)["y"] == [1.5, -99, 3.5]
    visitor.control("Decimal mark").set_value(",")
    assert not press(visitor, "Try again").errors
    assert shown(visitor) == {"y": [1250, 2500], "w": [1, 3]}
    assert "thousands separators" in visitor.notices


def test_joining_a_table_with_features_in_rows():
    visitor = visit(STUDY).retype("site", "category")
    visitor.set(SECOND, ("genes.csv", GENES, "text/csv"))
    assert "“genes.csv” was not joined" in visitor.errors and len(visitor.table("y")) == 3
    [box for box in visitor.app.checkbox if box.label == "Features in rows"][1].check()
    assert not press(visitor, "Join").errors
    expected = {"id": ["a", "c"], "y": [1.5, 3.5], "site": ["1", "1"], "g1": [10, 30], "g2": [1, 3]}
    assert shown(visitor) == expected
    left_out = visitor.table("Sample left out").to_numpy().tolist()
    assert left_out == [["b", "study.csv"], ["z", "genes.csv"]]
    assert "“site” was treated as categories" in visitor.sentence
    assert list(shown(press(visitor, "Remove the second table"))) == ["id", "y", "site"]


def test_visitors_never_see_each_other_s_data():
    first, second = visit(b"y,secret\n1,5\n2,6\n"), visit(b"y,secret\n1,7\n2,9\n")
    assert first.run().table("Type").Values[1] == "5 to 6"
    assert second.table("Type").Values[1] == "7 to 9" and shown(second)["secret"] == [7, 9]
    newcomer = Visit(page=None)
    assert "study.csv" not in newcomer.control("Or pick a demo").options
    assert "secret" not in newcomer.table("Type").Column.tolist()


def adopting():
    import streamlit as st

    from pages.widgets import dataset
    from pathscope import InputError

    if content := st.session_state.pop("content", None):
        dataset.use_parts([dataset.read_part(dataset.Upload.of("mine.csv", content), {})], {})
    st.session_state["before"] = dataset.current_dataset()
    try:
        dataset.adopt(st.session_state["origin"])
    except InputError as error:
        st.text(str(error))
    st.session_state["after"] = dataset.current_dataset()


@pytest.mark.parametrize(
    ("content", "reading", "joined", "message"),
    [
        (STUDY, {"missing": ["-99"]}, False, None),
        (None, {}, False, "Upload “a.csv”"),
        (STUDY, {}, True, "Upload “b.csv” as the second table"),
        (STUDY, {"colour": 1}, False, "“colour” is not one of the reading options"),
        (STUDY, {"decimal": 1}, False, "decimal must"),
    ],
)
def test_adopting_an_origin(content, reading, joined, message):
    app = AppTest.from_function(adopting, default_timeout=60)
    app.session_state["content"] = content
    app.session_state["origin"] = Origin(File("a.csv", reading), File("b.csv") if joined else None)
    before, after = app.run().session_state["before"], app.session_state["after"]
    if message:
        assert message in app.text[0].value and after is before
    else:
        assert after.table["y"].isna().tolist() == [False, True, False]
        assert after.origin == Origin(File("mine.csv", reading))
        assert after.key != before.key and after.scope == before.scope


def test_the_upload_limit_is_the_reader_s():
    config = tomllib.loads((APP.parent / ".streamlit/config.toml").read_text())
    assert config["server"]["maxUploadSize"] * 2**20 == MOST_BYTES
