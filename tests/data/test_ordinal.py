"""The order that levels have by their wording."""

import pytest

from pathscope.data.ordinal import ladder_of, recode_steps, shared_scores

AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


@pytest.mark.parametrize(
    "text",
    [
        "<=20|20-50|>50",
        "none|under 5|5 to 9|10 or more",
        "0|<1|1-2|3+",
        "Under $2,500|$2,500 to $10,000|10k-50k|over 50k",
        "[0,100)|[100,200)|[200,1000]",
        "<12 yrs|12 yrs|13-15 yrs|>16 yrs",
        "low|medium|high|very_high",
        "Low risk|Medium risk|High risk",
        "none|mild|moderate|severe",
        "Never|Rarely|Sometimes|Often|Always",
        "StronglyDisagree|Disagree|Agree|StronglyAgree",
        "Disagree strongly|Disagree a little|Neither agree nor disagree|Agree a little",
        "very unlikely|somewhat unlikely|somewhat likely|very likely",
        "not anxious at all|a little anxious|somewhat anxious|very anxious",
        "Very Low|Fairly Low|Average|Fairly High|Very High",
        "poor|fair|good|very good|excellent",
    ],
)
def test_levels_are_put_from_low_to_high(text):
    levels = text.split("|")
    assert list(ladder_of(reversed(levels)).levels) == levels


@pytest.mark.parametrize(
    "text",
    [
        "red|green|blue",
        "low|high|mixed",
        "treated|untreated",
        "1|2|3",
        "0-10|5-20|>20",
        "2019-01|2019-02|2019-03",
        "Agree|agree|Disagree",
        "very happy|somewhat tired|not at all sure",
    ],
)
def test_other_levels_have_no_order(text):
    assert ladder_of(text.split("|")) is None


def test_an_answer_that_nobody_gave_keeps_its_place_and_a_non_answer_has_none():
    scores = shared_scores({"a": AGREEMENT, "b": ["Disagree", "Agree", "Neutral", "Don't know"]})
    assert scores["a"] == dict(zip(AGREEMENT, range(1, 6), strict=True))
    assert scores["b"] == scores["a"] | {"Don't know": None}
    assert [step["columns"] for step in recode_steps(scores | {"c": scores["a"]})] == [
        ["a", "c"],
        ["b"],
    ]


def test_numbered_answers_keep_their_numbers_and_bands_get_none():
    numbered = ["1 = Strongly agree", "2", "3", "5 = Strongly disagree", "4 = Disagree"]
    scores = shared_scores(
        {"a": numbered, "b": ["<20", "20-50", ">50"], "c": ["1. A", "2. B", "3. C"]}
    )
    assert scores == {"a": {level: int(level[0]) for level in numbered}}
