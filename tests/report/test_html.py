import re

import numpy as np
import pandas as pd

from pathscope.report.html import to_html
from tests.report.documents import document


def test_a_long_table_is_cut_and_says_so():
    page = to_html(document(pd.DataFrame(np.arange(1200 * 25).reshape(1200, 25))))
    assert "Showing the first 100 of 1,200 rows and the first 20 of 25 columns." in page
    assert re.findall(r'<td class="number">(\d+)', page)[-1] == str(99 * 25 + 19)


def test_cells_read_as_they_do_in_the_app():
    table = pd.DataFrame(
        {"x": [1 / 3, np.nan, -np.inf], "y": [True, ("a", "<b>"), None], "z": [123456, 0, -1]}
    )
    page = to_html(document(table))
    cells = re.findall(r"<td[^>]*>(.*?)</td>", page)[:9]
    assert cells == ["0.3333", "yes", "123456", "", "a, &lt;b&gt;", "0", "-∞", "", "-1"]
    assert "Showing" not in page and "<script" not in page


def test_a_p_value_is_never_zero():
    table = pd.DataFrame({"estimate": [0.0, 1.0], "p_value": [0.0, 2e-30], "q_value": [0.0, 0.5]})
    cells = re.findall(r"<td[^>]*>(.*?)</td>", to_html(document(table)))[:6]
    assert cells == ["0", "below 1e-300", "below 1e-300", "1", "2e-30", "0.5"]
