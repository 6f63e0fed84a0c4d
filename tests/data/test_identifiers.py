import numpy as np
import pandas as pd
import pytest

from pathscope.data.new_rows import identifiers, predictions
from pathscope.report.sheets import to_csv

ROWS = 24
COUNT = np.arange(1, ROWS + 1)
CODES = 83_000 + 7 * np.random.default_rng(0).permutation(ROWS)
WORDS = [f"s{code}" for code in CODES]


def after_measurements(columns):
    values = np.random.default_rng(1).normal(size=(ROWS, 30))
    return pd.DataFrame(values, index=CODES).add_prefix("x").assign(**columns)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"sample_id": WORDS}, "sample_id"),
        ({"barcode": WORDS}, "barcode"),
        ({"SEQN": CODES}, "SEQN"),
        ({"patient": CODES}, "patient"),
        ({"rownames": COUNT, "patient": np.repeat(CODES[:12], 2)}, "patient"),
        ({"family_id": np.repeat(CODES[:12], 2), "id": COUNT}, "id"),
        ({"remark": WORDS, "SEQN": CODES}, "SEQN"),
        ({"note": WORDS, "row": CODES}, None),
        ({"uric_acid": CODES / 1000, "site": COUNT % 3, "copy_number": COUNT % 9}, None),
    ],
)
def test_the_identifier_is_found_wherever_it_stands(columns, expected):
    found = identifiers(after_measurements(columns))
    wanted = {"row": COUNT} | ({expected: columns[expected]} if expected else {})
    pd.testing.assert_frame_equal(found, pd.DataFrame(wanted), check_dtype=False)


def test_predictions_carry_it_as_it_was_written():
    table = after_measurements({"SEQN": CODES.astype(float)})
    predicted = predictions(table, {"x0": None}, (), lambda rows: 2 * rows)
    assert list(predicted) == ["row", "SEQN", "x0", "note"]
    assert to_csv(predicted).decode().splitlines()[1].startswith(f"1,{CODES[0]},")
