"""Survival tables as people bring them. The right answers are statsmodels' on the mended table."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.hazard_regression import PHReg

import pathscope as ps
from pathscope.cli import main
from pathscope.data.outcome import plain_events
from pathscope.notices import gathered
from tests.studies import followed


def slope(table, time, **roles):
    design = ps.build_design(table, time, ["marker"], **roles)
    rows = {"status": design.status, "entry": design.entry}
    path = ps.group_path(design.X, design.y, design.groups, family="cox", lambdas=[0], **rows)
    return path.coef[0, 0], [notice for notice in gathered(design.notices) if notice.is_warning]


def right(table, time="days", **more):
    fit = PHReg(table[time], table[["marker"]], table["died"], ties="efron", **more).fit()
    return pytest.approx(np.asarray(fit.params)[0], rel=1e-3)


@pytest.mark.parametrize("name", ["CNSR", "alive", "os_censored", "is alive", "event_free"])
def test_a_status_named_for_no_event_is_asked_about(name):
    table = followed().assign(**{name: lambda t: 1 - t.died})
    with pytest.raises(ps.InputError, match="Say which are the event"):
        slope(table, "days", status=name)
    assert slope(table, "days", status=name, event=0) == (right(table), [])
    X = table[["marker"]]
    path = ps.group_path(X, table.days, [0], family="cox", status=table[name])
    assert "suggests the opposite" in " ".join(path.notices)
    assert not ps.group_path(X, table.days, [0], family="cox", status=table[name] == 0).notices


@pytest.mark.parametrize(
    ("name", "levels", "events"),
    [
        ("died", ["0", "1"], ["1"]),
        ("alive", ["alive", "dead"], ["dead"]),
        ("relapse", ["no", "yes"], ["yes"]),
        ("alive", ["no", "yes"], []),
        ("status", ["1", "2"], []),
        ("v17", ["0", "1"], []),
    ],
)
def test_only_a_plain_event_is_taken_without_a_word(name, levels, events):
    assert plain_events(name, levels) == events


def test_a_guessed_event_is_a_warning():
    table = followed().assign(v17=lambda t: t.died + 1)
    estimate, [notice] = slope(table, "days", status="v17")
    assert estimate == right(table) and "guess" in notice


def test_censored_rows_without_a_time_are_offered_their_last_follow_up():
    whole = followed()
    table = whole.assign(
        days=whole.days.where(whole.died == 1), seen=whole.days.mask(whole.died == 1)
    )
    notice = slope(table, "days", status="died")[1][1]
    assert f"all {(whole.died == 0).sum()} rows in which “died” is “0”" in notice
    step = notice.remedies[0].values["follow_up"]
    assert step["ends"] == ["days", "seen"]
    assert slope(ps.prepare(table, [step]).table, step["name"], status="died") == (right(whole), [])


def test_losing_one_class_is_a_warning_at_every_entry_point():
    table, rng = followed(), np.random.default_rng(0)
    table["x"] = rng.normal(size=len(table))
    for rows, is_warned in ((np.flatnonzero(table.died)[:15], True), (np.arange(15), False)):
        gapped = table.assign(marker=table.marker.mask(table.index.isin(rows)))
        roles = gapped.x, gapped[["marker"]], gapped.died
        for result in (
            ps.build_design(gapped, "died", ["marker"]),
            ps.planned_mediation(*roles),
            ps.mediation(*roles[:2], gapped.days, family="cox", status=gapped.died),
        ):
            assert ("by their outcome" in " ".join(result.notices)) == is_warned


def split_in_two(table):
    cut = (table.days / 2).round()
    first = table.assign(von=0.0, days=cut, died=0, marker=table.marker - 1)
    return pd.concat([first, table.assign(von=cut)]).rename_axis("id").reset_index()


def test_start_stop_rows_name_their_entry():
    table = split_in_two(followed())
    _, [notice] = slope(table, "days", status="died", clusters="id")
    assert notice.remedies[0].values == {"entry": "von"}
    expected = right(table, entry=table.von + 0.5)
    assert slope(table, "days", status="died", clusters="id", entry="von") == (expected, [])


def test_rows_with_no_time_at_risk_are_left_out():
    table = split_in_two(followed())
    table.loc[:1, "von"] = table.days[:2]
    design = ps.build_design(table, "days", ["marker"], status="died", entry="von", clusters="id")
    assert design.rows[0] == 2 and "Left out 2 rows whose time ends" in " ".join(design.notices)


def dated(table):
    enrolled = pd.Timestamp("2015-01-01") + pd.to_timedelta(7 * np.arange(len(table)), "D")
    return table.assign(enrolled=enrolled, seen=enrolled + pd.to_timedelta(table.days, "D"))


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d%b%Y"])
@pytest.mark.parametrize("entry", [None, "enrolled"])
def test_dates_are_offered_the_days_between_them(spelling, entry):
    whole = dated(followed())
    table = ps.read_table(whole.drop(columns="days").to_csv(date_format=spelling).encode())
    with pytest.raises(ps.InputError, match="days from “enrolled” to “seen”") as refusal:
        slope(table, "seen", status="died", entry=entry)
    ready = ps.prepare(table, [refusal.value.args[0].remedies[0].values["follow_up"]])
    np.testing.assert_array_equal(ready.table.follow_up_days, whole.days)


def test_a_date_is_no_time_and_a_duration_is_in_days():
    table = dated(followed()).assign(span=lambda t: t.seen - t.enrolled, x=np.arange(200) % 2)
    X, cox = table[["marker"]], {"family": "cox", "status": table.died}
    fits = (
        lambda time: ps.group_path(X, time, [0], **cox).baseline(-1).time,
        lambda time: ps.mediation(table.x, X, time, **cox).overall(0).estimate,
        lambda time: ps.planned_mediation(table.x, X, time, **cox).effects(0).estimate,
    )
    for fit in fits:
        np.testing.assert_allclose(fit(table.span), fit(table.days))
        with pytest.raises(ps.InputError, match="not a follow-up time"):
            fit(table.seen)
    assert slope(table, "span", status="died")[0] == right(table)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({"start": "a", "ends": ["b"]}, "whether the day or the month"),
        ({"start": "n", "ends": ["b"]}, "the start and every end"),
        ({"ends": ["text"]}, "“soon” in row 2"),
        ({"ends": ["nothing"]}, "“nothing”"),
        ({"ends": "n"}, "a list of columns"),
        ({"ends": ["n"], "name": "n"}, "that no column has"),
        ({"ends": ["n"], "step": "eval"}, "step must be one of"),
    ],
)
def test_a_step_that_cannot_work_says_why(step, cause):
    dates = {"a": ["01/02/2020", "03/04/2020"], "b": ["05/06/2020", "07/08/2020"]}
    table = pd.DataFrame(dates | {"n": [1, 2], "text": ["3", "soon"]})
    with pytest.raises(ps.InputError, match=cause):
        ps.prepare(table, [{"step": "follow_up", "name": "new"} | step])


def test_another_endpoint_is_asked_about_and_the_command_leaves_it_out(tmp_path, capsys):
    table = followed(endpoints=True)
    [notice] = [
        n for n in gathered(ps.build_design(table, "days", status="died").notices) if n.is_warning
    ]
    assert notice.remedies[0].values == {"leave_out": ["t2", "s2"]}
    dated(table).drop(columns="seen").assign(
        enrolled=lambda t: t.enrolled.to_numpy()[t.index // 4]
    ).to_csv(tmp_path / "a.csv", index=False)
    main(["fit", str(tmp_path / "a.csv"), "--response", "days", "--status", "died"])
    printed = capsys.readouterr()
    assert [line.split(",")[0] for line in printed.out.split()] == ["term", "marker"]
    assert "“enrolled” (a date); “t2” and “s2” (another endpoint)" in printed.err


def test_hazards_can_be_relative_to_the_mean_row():
    table = followed()
    near, far = (
        ps.group_path(table[["marker"]] + shift, table.days, [0], family="cox", status=table.died)
        for shift in (-table.marker.mean(), 2020)
    )
    assert "centred=True" in " ".join(far.notices) and not near.notices
    X = table[["marker"]]
    np.testing.assert_allclose(
        far.predict(X + 2020, -1, centred=True), near.predict(X - X.mean(), -1), rtol=1e-6
    )
    np.testing.assert_allclose(far.baseline(-1, centred=True), near.baseline(-1), rtol=1e-6)


@pytest.mark.parametrize("fit", [ps.mediation, ps.mediation_by, ps.planned_mediation])
@pytest.mark.parametrize("as_array", [False, True])
def test_a_status_in_another_order_is_refused(fit, as_array):
    table = followed().assign(x=np.arange(200) % 2)
    mediators = table[["marker"]].to_numpy() if as_array else table[["marker"]]
    with pytest.raises(ps.InputError, match="status have their rows in different orders"):
        fit(table.x, mediators, table.days, family="cox", status=table.died[::-1])
