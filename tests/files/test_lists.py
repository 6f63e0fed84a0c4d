"""Groups from GMT files. All names are made up."""

import pytest

import pathscope as ps

COLUMNS = ["g1", "g2", "g3", "g4", "g5"]
SETS = b"SET_A\tfirst, of two\tg1\tg2\tg3\tother\r\nSET_B\t\tg4\tg5\tother\t\r\nSET_C\tna\tx\n"


def test_sets_that_overlap_only_outside_the_table_are_groups():
    expected = {"g1": "SET_A", "g2": "SET_A", "g3": "SET_A", "g4": "SET_B", "g5": "SET_B"}
    assert ps.read_groups(SETS, COLUMNS) == expected


def test_a_description_is_no_member():
    assert ps.read_groups(b"A\tg1\tg2\tg3\n", COLUMNS) == {"g2": "A", "g3": "A"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SETS + b"SET_D\tna\tg1\tg5\n", "GMT file overlap.*“g1” is in both “SET_A” and “SET_D”"),
        (SETS.upper(), "GMT file, but none of its sets holds two"),
        (b"g1\tbody\tg2\tg3\ng4\tmind\tg5\tx\n", "this one has 4 columns"),
    ],
)
def test_sets_that_make_no_groups_are_refused(content, message):
    with pytest.raises(ps.InputError, match=message):
        ps.read_groups(content, COLUMNS)


def test_sets_keep_every_member_and_may_overlap():
    sets = ps.read_sets(SETS)
    assert sets == {
        "SET_A": (*COLUMNS[:3], "other"),
        "SET_B": ("g4", "g5", "other"),
        "SET_C": ("x",),
    }


@pytest.mark.parametrize(
    ("header", "columns"), [(b"", ()), (b"Gene name,pathway\n", ()), (b"a,b\n", COLUMNS)]
)
def test_sets_from_a_list_of_column_and_set(header, columns):
    content = header + b"g1,C\ng1,A\ng2,A\ng2,B\n"
    assert ps.read_sets(content, columns) == {"C": ("g1",), "A": ("g1", "g2"), "B": ("g2",)}
    with pytest.raises(ps.InputError, match="read_sets"):
        ps.read_groups(content, COLUMNS)
