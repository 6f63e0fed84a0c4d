import copy
import json
import pickle

import numpy as np

import pathscope as ps
from pathscope.notices import Remedy, gathered, warning


def test_a_warning_is_text_that_keeps_its_kind():
    notice = warning("Take care.", Remedy("Mend it", {"folds": 5}))
    assert json.dumps(notice) == '"Take care."' and repr(notice) == "'Take care.'"
    for same in (pickle.loads(pickle.dumps(notice)), copy.deepcopy(notice), notice.prefixed("")):
        assert same == "Take care." and same.is_warning and same.remedies[0].values == {"folds": 5}


def test_warnings_come_first_and_nothing_twice():
    found = gathered(["a", warning("b"), "a", "c"])
    assert [(notice, notice.is_warning) for notice in found] == [
        ("b", True),
        ("a", False),
        ("c", False),
    ]


def test_a_results_warning_carries_its_remedy():
    X = np.random.default_rng(0).normal(size=(20, 30))
    first = gathered(ps.group_path(X, X[:, 0] + X[:, 1], range(30)).select("aic").notices)[0]
    assert "far too many" in first and first.remedies[0].values == {"criterion": "cv"}
