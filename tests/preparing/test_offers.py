"""The steps that are offered for a table: each works, and then is offered no more."""

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.data.columns import column_kinds
from pathscope.data.levels import ordered_levels
from pathscope.data.suggestions import unsuitable_predictors, unsuitable_words
from pathscope.locations import APP_FOLDER
from pathscope.preparing.offers.findings import look_over
from pathscope.preparing.offers.offer import SKEW, Roles

N = 400
WORDS = np.array(["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"])
OUTCOME = Roles(outcomes=["y"])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def offers(table, roles=OUTCOME, **more):
    return look_over(table, column_kinds(table)).offers(roles, **more)


def accepted(table, roles=OUTCOME, way=0):
    """The one offer for the table, and the table after its steps, for which it is gone."""
    [offer] = offers(table, roles)
    done = ps.prepare(table, offer.remedies[way].values["steps"]).table
    topics = offer.remedies[-1].values["declined"].keys()
    assert not any(
        topics & left.remedies[-1].values["declined"].keys() for left in offers(done, roles)
    )
    return offer, done


def items(rng, stem="trust_", k=4):
    trait = rng.normal(size=(N, 1))
    answers = np.clip(np.round(3 + trait + 0.8 * rng.normal(size=(N, k))), 1, 5).astype(int)
    return pd.DataFrame(answers, columns=[f"{stem}{j + 1}" for j in range(k)])


def test_skewed_columns_get_logs_and_others_are_left(rng):
    table = pd.DataFrame(
        {
            "lead": rng.lognormal(0, 1, N),
            "drinks": np.floor(rng.lognormal(2, 1.1, N)),
            "height": rng.normal(170, 9, N),
            "typo": np.append(rng.normal(70, 9, N - 1), 7000.5),
            "earnings": rng.lognormal(10, 1, N) * (rng.random(N) > 0.1),
            "change": rng.lognormal(0, 1, N) - 1,
            "smoker": (rng.random(N) < 0.03).astype(int),
            "WTMEC2YR": rng.lognormal(10, 1, N),
            "coded": np.append(rng.lognormal(0, 1, N - 3), [9999] * 3),
        }
    )
    offer, done = accepted(table)
    assert offer.is_warning and "1 is added" in offer
    expected = table.assign(lead=np.log(table.lead), drinks=np.log1p(table.drinks))
    pd.testing.assert_frame_equal(done, expected)


def test_roles_decide_what_is_said_of_skew(rng):
    table = pd.DataFrame({"y": rng.lognormal(0, 1, N)})
    offer, _ = accepted(table)
    assert "change what is estimated" in offer and not offer.is_warning
    assert not offers(table, Roles(["y"], untouched=["y"]))
    counts = pd.DataFrame({"y": np.ceil(8 * table.y)})
    assert not offers(counts) and not offers(counts, Roles()) and offers(counts, Roles(["z"]))
    assert not offers(pd.DataFrame({"time": table.y, "status": rng.integers(0, 2, N)}))
    assert not offers(pd.DataFrame({"wage": table.y, "lwage": np.log(table.y)}))


def test_a_panel_is_logged_whole_by_a_pattern(rng):
    spreads = np.linspace(0.2, 1.5, 60)
    table = pd.DataFrame(rng.lognormal(0, spreads, (N, 60))).add_prefix("pcb")
    offer, done = accepted(table.assign(age=rng.uniform(20, 80, N)))
    assert [step["columns"] for step in offer.remedies[0].values["steps"]] == [["pcb*"]]
    np.testing.assert_allclose(done[table.columns], np.log(table))
    assert not offers(table, declined={SKEW: table.columns}) and not offers(table, among=["pcb0"])


@pytest.mark.parametrize(("way", "divisor"), [(0, np.sqrt(2)), (1, 2), (2, np.nan)])
def test_written_non_detects_get_each_rule(rng, way, divisor):
    lead = rng.lognormal(0, 1, N).round(2)
    is_under = lead < 0.5
    table = pd.DataFrame(
        {"lead": np.where(is_under, "<0.5", lead), "tin": np.where(is_under, "ND", lead)}
    )
    offer, done = accepted(table, way=way)
    assert offer.is_warning and f"{1 - is_under.mean():.0%}" in offer
    np.testing.assert_allclose(done.lead, np.where(is_under, 0.5 / divisor, lead))
    np.testing.assert_allclose(done.tin, np.where(is_under, lead[~is_under].min() / divisor, lead))


def test_nd_may_mean_not_done(rng):
    values = rng.normal(50, 5, 40).round(1)
    _, done = accepted(pd.DataFrame({"ldl": ["ND", *values.astype(str)]}), way=3)
    np.testing.assert_array_equal(done.ldl, [np.nan, *values])


def test_other_text_beside_non_detects_is_dealt_with_and_said(rng):
    cells = ["<0.5", ">100", "QNS", *rng.uniform(1, 90, 40).round(1).astype(str)]
    offer, done = accepted(pd.DataFrame({"crp": cells}))
    assert "“>100” would be set to that upper limit. “QNS” would be missing" in offer
    np.testing.assert_allclose(done.crp[:3], [0.5 / np.sqrt(2), 100, np.nan])


@pytest.mark.parametrize(
    ("name", "flag", "marks", "held"),
    [
        ("LBXBPB", "LBDBPBLC", (1, 0), 0.5 / np.sqrt(2)),
        ("URXUAS3", "URDUA3LC", (1, 0), 0.5 / np.sqrt(2)),
        ("Cd", "CdCen", (True, False), 0.5),
        ("x", "x_lod", (1, 0), 0.354),
        ("x", "x_detected", ("no", "yes"), 0.5),
        ("x", "x_flag", (0, 1), 0.5),
        ("x", "x_qual", ("U", None), 0.5),
        ("x", "x_cens", (1, 0), np.nan),
        ("x", "x_nd", (1, 0), 0.0),
    ],
)
def test_flagged_non_detects_end_at_the_limit_over_root_two(rng, name, flag, marks, held):
    values = np.append(0.5, rng.lognormal(0, 1, N).round(2))
    is_under = values < 0.5
    table = pd.DataFrame({name: np.where(is_under, held, values), flag: np.where(is_under, *marks)})
    _, done = accepted(table)
    np.testing.assert_allclose(done[name], np.where(is_under, 0.5 / np.sqrt(2), values), 2e-3)
    assert list(unsuitable_predictors(done, column_kinds(done), {}, "y", None)) == [flag]
    assert "strongly skewed" in offers(done)[0]


def test_a_name_alone_makes_no_flag_and_classes_are_no_non_detects(rng):
    bmi, is_marked = rng.normal(26, 4, N), rng.random(N) < 0.3
    table = pd.DataFrame(
        {
            "bmi": bmi,
            "bmi_flag": bmi > 30,
            "income": np.where(is_marked, np.nan, bmi),
            "income_flag": is_marked,
            "stay": bmi,
            "stay_cens": bmi > 30,
            "change": np.where(is_marked, "<0", bmi),
            "sleep": rng.choice(["<5", "5", "6", "7", "8"], N),
        }
    )
    assert not look_over(table, column_kinds(table)).censored


def test_the_big_five_are_found_with_their_published_key():
    table = ps.read_table(APP_FOLDER / "demo_data" / "bfi.csv")
    [offer] = [offer for offer in offers(table) if "scales" in offer]
    steps = offer.remedies[0].values["steps"]
    assert "guess" in offer and [step["range"] for step in steps] == [[1, 6]] * 5
    key = [item[:2] for step in steps for item in step["reverse"]]
    assert key == ["A1", "C4", "C5", "E1", "E2", "O2", "O5"]
    done = ps.prepare(table, steps).table
    unused = unsuitable_predictors(done, column_kinds(done), {}, "A1_indifferent", None)
    assert unsuitable_words(unused).endswith("“A4_loves_children” and 21 more (an item of a scale)")


def test_each_wave_gets_a_scale_of_its_own(rng):
    waves = [items(rng, "trust").add_suffix(wave) for wave in ("_t1", "_t2")]
    _, done = accepted(pd.concat(waves, axis=1))
    np.testing.assert_allclose(done[["trust_t1", "trust_t2"]].T, [w.mean(axis=1) for w in waves])


def test_items_in_words_are_scored_and_then_averaged(rng):
    numbers = items(rng)
    asked = numbers.assign(trust_2=6 - numbers.trust_2)
    table = asked.map(lambda answer: WORDS[answer - 1])
    table.loc[0, "trust_1"] = "Don't know"
    offer, done = accepted(table)
    assert "“trust_2” runs against" in offer and "“Don't know” would be missing" in offer
    np.testing.assert_allclose(done.trust, numbers.mask(table == "Don't know").mean(axis=1))


def test_labelled_items_lose_the_code_of_a_non_answer(rng):
    numbers, codes = items(rng), dict(zip([*WORDS.tolist(), "Refused"], range(1, 7), strict=True))
    table = numbers.map(lambda answer: WORDS[answer - 1])
    table.iloc[:5, 0] = "Refused"
    table = table.astype(pd.CategoricalDtype(list(codes)))
    table.attrs["codes"] = dict.fromkeys(table, codes)
    _, done = accepted(table)
    np.testing.assert_allclose(done.trust, numbers.mask(table == "Refused").mean(axis=1))


def test_what_only_looks_like_items_makes_no_scale(rng):
    two_traits = pd.concat([items(rng), items(rng)], axis=1).set_axis(range(1, 9), axis=1)
    walks = np.clip(np.round(4 + rng.normal(size=(N, 5)).cumsum(axis=1)), 1, 7)
    tables = [
        pd.DataFrame(walks, columns=[f"pain{j}" for j in range(1, 6)]),
        items(rng, "locus_a").clip(2, 4) - 2,
        items(rng, "pain_week"),
        items(rng).set_axis(["pain_0", "pain_3", "pain_6", "pain_12"], axis=1),
        (items(rng) > 3).astype(int),
        items(rng).apply(rng.permutation),
        items(rng).replace({"trust_1": {5: 9}}),
        two_traits.add_prefix("q"),
    ]
    assert [offers(table) for table in tables] == [[]] * len(tables)


def test_a_lone_rating_in_words_can_be_scored_or_ordered(rng):
    answers = rng.integers(0, 5, N)
    table = pd.DataFrame({"y": WORDS[answers]})
    assert accepted(table)[1].y.tolist() == (answers + 1).tolist()
    assert ordered_levels(accepted(table, way=1)[1].y) == tuple(WORDS)


@pytest.mark.parametrize(
    "levels",
    [
        ("<=20", "20-50", ">50"),
        ("low", "medium", "high"),
        ("Obs", "Lev", "Lev+5FU"),
        ("Usual care", "CBT", "Exercise"),
        ("WT", "Het", "KO"),
        ("Unclipped", "Clipped"),
        ("not exposed", "exposed"),
    ],
)
def test_an_exposure_ends_with_its_natural_reference(levels):
    table, roles = pd.DataFrame({"a": levels * 10}), Roles(["y"], ["a"])
    offer, done = accepted(table, roles)
    assert offer.is_warning and ordered_levels(done.a) == levels


def test_a_reference_that_was_chosen_or_is_doubtful_is_left():
    table = pd.DataFrame({"rx": ["Obs", "Lev", "Both"] * 9, "state": ["WT", "AK", "NY"] * 9})
    [offer] = offers(table)
    assert "“rx”" in offer and not offer.is_warning
    assert not offers(
        ps.prepare(table, [{"step": "reference", "column": "rx", "level": "Both"}]).table
    )
    grades = ["high", "medium", "low"]
    assert not offers(pd.DataFrame({"dose": pd.Categorical(grades * 9, grades)}))
