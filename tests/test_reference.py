import pytest

import pathscope as ps
from tools import reference


def test_the_page_is_current():
    is_current = reference.PAGE.read_text(encoding="utf-8") == reference.page()
    assert is_current, "Run make reference."


def test_every_public_name_is_under_one_topic():
    assert sorted(" ".join(reference.TOPICS.values()).split()) == sorted(ps.__all__)


@pytest.mark.parametrize("name", ps.__all__)
def test_arguments_returns_and_attributes_are_described(name):
    assert reference.undocumented(name) == []


def test_the_page_has_inherited_methods_only_if_they_are_ours():
    page = reference.page()
    assert "`CardsSurface.select`" in page and "`GroupSelectionSurvival.score`" in page
    for foreign in ("GroupSelectionRegressor.score", "get_params", "set_fit_request", "add_note"):
        assert foreign not in page


def test_what_a_docstring_lacks_or_invents_is_found(monkeypatch):
    class Result:
        """A result.

        Attributes:
            coef, gone: Numbers, over
                two lines: still one entry.
        """

        __module__ = "pathscope.example"
        coef: float
        names: list
        _private: int

        @property
        def size(self):
            return 1

        def predict(self, X, scale=None) -> float:
            """Predict.

            Args:
                X: New rows.
                offset: Not an argument.
            """
            return 0.0

    monkeypatch.setattr(ps, "Result", Result, raising=False)
    assert reference.undocumented("Result") == [
        "Result: no description of size, names",
        "Result: Attributes has gone, which the class does not",
        "Result.predict: Args lacks scale",
        "Result.predict: Args has offset, which the signature does not",
        "Result.predict: no Returns",
    ]
