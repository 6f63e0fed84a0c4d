"""Cox paths, against R's survival and against a likelihood written out event by event."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import pathscope as ps
from pathscope.demos import DEMOS
from pathscope.models.cox import CoxLoss
from pathscope.notices import gathered
from pathscope.selection.tuning import performance_at
from tests.selection.references import reference

GROUPS = np.array([0, 0, 1, 2, 2, 2, 3, 4])


def study(seed, n=70, p=8):
    """With many ties, late entry, strata, weights and an offset."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 1)) / 2
    time = np.ceil(6 * rng.exponential(np.exp(X[:, 3] / 2 - X[:, 0])) ** 0.7)
    rows = {"status": 1.0 * (rng.random(n) < 0.7), "strata": rng.choice(["a", "b"], n)}
    rows["entry"] = np.floor(time * rng.random(n)) * (rng.random(n) < 0.4)
    return X, time, rows | {"weights": rng.uniform(0.5, 2, n), "offset": rng.normal(size=n) / 4}


def terms(eta, time, status, ties="efron", strata=None, entry=None, weights=None, offset=0):
    """For each event: its time, its row, the weight of its factor, and the risks in that factor."""
    w = np.ones(len(time)) if weights is None else weights
    strata, entry = (np.zeros(len(time)) if v is None else v for v in (strata, entry))
    for stratum, at in sorted({(s, t) for s, t, d in zip(strata, time, status, strict=True) if d}):
        present = (strata == stratum) & (entry < at) & (time >= at)
        tied = present & (time == at) & (status == 1)
        for k, row in enumerate(np.flatnonzero(tied)):
            gone = k / tied.sum() if ties == "efron" else 0
            yield at, row, w[tied].mean(), w * np.exp(eta + offset) * (present - gone * tied)


def gradient(eta, time, **rows):
    w, total = rows.get("weights", np.ones(len(time))), np.zeros(len(time))
    for _, row, weight, risks in terms(eta, time, **rows):
        total[row] += w[row]
        total -= weight * risks / risks.sum()
    return total / w.sum()


def log_likelihood(eta, time, status):
    return sum(eta[row] - np.log(risks.sum()) for _, row, _, risks in terms(eta, time, status))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize(
    ("method", "alpha"), [("lasso", 1), ("mcp", 1), ("scad", 1), ("lasso", 0.4)]
)
def test_every_point_meets_the_optimality_conditions(seed, ties, method, alpha):
    X, time, rows = study(seed)
    options = {"n_lambdas": 6, "lambda_min_ratio": 0.03, "unpenalized": [4], "alpha": alpha}
    path = ps.group_path(X, time, GROUPS, method, "cox", ties=ties, **options, **rows)
    w = rows["weights"] / rows["weights"].sum()
    assert path.converged.all() and path.n_selected[0] == 0 < path.n_selected[1]
    for lam, coef in zip(path.lambdas, path.coef, strict=True):
        residual = gradient(X @ coef, time, ties=ties, **rows)
        for g in range(5):
            centred = X[:, g == GROUPS] - w @ X[:, g == GROUPS]
            root = np.linalg.cholesky(centred.T @ (w[:, None] * centred))
            b, score = root.T @ coef[g == GROUPS], np.linalg.solve(root, centred.T @ residual)
            t, level = np.linalg.norm(b), lam * np.sqrt(len(b)) * (g != 4)
            if t == 0:
                assert np.linalg.norm(score) <= alpha * level + 1e-5
                continue
            slope = {
                "lasso": alpha * level,
                "mcp": level - t / 3,
                "scad": min(level, (4 * level - t) / 3),
            }
            assert score == pytest.approx(
                (max(slope[method], 0) / t + (1 - alpha) * level) * b, abs=1e-5
            )


def test_a_wide_path_converges_with_more_directions_than_rows():
    X, time, rows = study(0, n=25, p=200)
    path = ps.group_path(X, time, np.arange(200) // 20, family="cox", n_lambdas=15, **rows)
    assert path.converged.all() and path.n_selected[-1] >= 3


@pytest.mark.parametrize("name", ["efron", "breslow", "efron_strata", "breslow_strata"])
def test_the_unpenalized_fit_equals_coxph(name):
    case = reference("cox-coxph")
    expected, (ties, *stratified) = case["fits"][name], name.split("_")
    X, strata = (
        np.array(case["X"])[:, : len(expected["coef"])],
        case["stratum"] if stratified else None,
    )
    path = ps.group_path(
        X,
        case["time"],
        range(X.shape[1]),
        family="cox",
        lambdas=[0],
        status=case["event"],
        ties=ties,
        strata=strata,
    )
    assert path.coef[0] == pytest.approx(expected["coef"], abs=1e-6)
    assert path.concordance(0) == pytest.approx(expected["concordance"], abs=1e-10)
    assert path.select("aic").score == pytest.approx(2 * X.shape[1] - 2 * expected["loglik"])
    sample, theirs = path._solution.sample, pd.DataFrame(expected["baseline"])
    information = CoxLoss(sample.response, sample.weights).curvature(X @ path.coef[0]).gram(X.T)
    assert np.sqrt(np.diag(np.linalg.inv(len(X) * information))) == pytest.approx(
        expected["se"], rel=1e-5
    )
    for row in theirs.itertuples():
        found = path.survival(0 * X[:1], 0, [row.time], strata=[row.strata] if stratified else None)
        assert found[0, 0] == pytest.approx(row.survival, abs=1e-6)
    assert np.isin(path.baseline(0)["hazard"].round(3), theirs["hazard"].round(3)).mean() > 0.95


def test_expected_false_agrees_with_ncvreg():
    case = reference("mfdr-cox")
    path = ps.group_path(
        case["X"],
        case["time"],
        range(17),
        family="cox",
        lambdas=case["lambdas"],
        status=case["event"],
    )
    assert path.expected_false == pytest.approx(case["paths"]["lasso"]["expected_false"], rel=1e-3)


def test_concordance_counts_the_pairs_at_risk():
    X, time, rows = study(1)
    path = ps.group_path(
        X.round(), time, GROUPS, family="cox", n_lambdas=4, **rows | {"offset": None}
    )
    eta, w, is_event = X.round() @ path.coef[1], rows["weights"], rows["status"] == 1
    later = (time > time[:, None]) | ((time == time[:, None]) & ~is_event)
    pairs = is_event[:, None] & later & (rows["entry"] < time[:, None])
    pairs = np.outer(w, w) * (pairs & (rows["strata"] == rows["strata"][:, None]))
    right = (np.sign(eta[:, None] - eta) + 1) / 2
    assert path.concordance(1) == pytest.approx((pairs * right).sum() / pairs.sum())


def test_cross_validation_is_verweij_and_van_houwelingens_on_balanced_folds():
    X, time, rows = study(2)
    status, options = rows["status"], {"family": "cox", "lambdas": [0.2, 0.1]}
    fit = ps.group_path(X, time, GROUPS, status=status, **options).select(folds=3)
    assert np.ptp(np.bincount(fit.folds, status)) <= 1
    gains = np.zeros(2)
    for train in (fit.folds != k for k in range(3)):
        path = ps.group_path(X[train], time[train], GROUPS, status=status[train], **options)
        for i, eta in enumerate(path.coef @ X.T):
            gains[i] += log_likelihood(eta, time, status) - log_likelihood(
                eta[train], time[train], status[train]
            )
    assert np.diff(fit.scores) == pytest.approx(-2 * np.diff(gains) / len(X), abs=1e-6)
    by_rank = fit.path.select(folds=3, measure="concordance")
    assert by_rank.score == by_rank.scores.max() > 0.6


def test_held_out_risk_groups_have_kaplan_meier_curves_in_order():
    X, time, rows = study(3, n=300)
    fit = ps.group_path(X, time, GROUPS, family="cox", status=rows["status"], n_lambdas=10).select(
        folds=3
    )
    found = performance_at(fit, fit.index)
    curves, low = (
        found.survival_curves().drop_duplicates(["group", "time"]),
        found.risk_groups() == 0,
    )
    at_three = curves[curves["time"] == 3].set_index("group")["survival"]
    steps = [
        1 - rows["status"][low & (time == t)].sum() / (low & (time >= t)).sum() for t in (1, 2, 3)
    ]
    assert at_three["Low risk"] == pytest.approx(np.prod(steps))
    assert at_three.is_monotonic_decreasing and len(fit.plot(show="survival").data) == 7


def test_the_check_of_proportional_hazards_is_the_score_test():
    X, time, rows = study(4, n=120, p=4)
    rows = {name: rows[name] for name in ("status", "strata", "entry")}
    path = ps.group_path(X, time, [0, 0, 1, 2], family="cox", lambdas=[0], **rows)
    is_event, score, information = rows["status"] == 1, np.zeros(8), np.zeros((8, 8))
    for at, row, _, risks in terms(X @ path.coef[0], time, **rows):
        before = np.unique(time[is_event & (time < at)])
        lasts = np.prod(
            [
                1 - (is_event & (time == t)).sum() / ((time >= t) & (rows["entry"] < t)).sum()
                for t in before
            ]
        )
        both, shares = np.hstack([X, X * lasts]), risks / risks.sum()
        score += both[row] - shares @ both
        information += np.cov(both.T, aweights=shares, ddof=0)
    table = path.proportional_hazards(0)
    for line, tested in zip(table.itertuples(), ([4, 5], [6], [7], [4, 5, 6, 7]), strict=True):
        used = [0, 1, 2, 3, *tested]
        statistic = score[used] @ np.linalg.solve(information[np.ix_(used, used)], score[used])
        assert line.p_value == pytest.approx(chi2.sf(statistic, len(tested)), rel=1e-4)


@pytest.mark.parametrize("method", ["lasso", "mcp"])
def test_a_level_without_events_is_named_as_a_monotone_likelihood(method):
    X, time, rows = study(5, n=150, p=4)
    frame = pd.DataFrame(X).add_prefix("v").assign(spared=(rows["status"] == 0) & (X[:, 1] > 0))
    path = ps.group_path(frame, time, frame.columns, method, "cox", status=rows["status"])
    [notice] = [notice for notice in gathered(path.notices) if notice.is_warning]
    assert "“spared” grow (a monotone likelihood)" in notice
    assert not ps.group_path(X, time, range(4), method, "cox", status=rows["status"]).notices


def test_a_perfect_order_ends_the_path():
    X = np.random.default_rng(0).normal(size=(40, 3))
    path = ps.group_path(X, np.exp(X[:, 0]), range(3), "mcp", "cox", status=np.ones(40))
    assert len(path.lambdas) < 100 and "orders the events" in path.notices[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"y": [-1, 2, 3, 4]}, "cannot be negative, as -1 in row 1"),
        ({"status": [0, 0, 0, 0]}, "No row has the event"),
        ({"status": [0, 1, 2, 1]}, "status == 2"),
        ({"status": None}, "needs status"),
        ({"entry": [0, 2, 0, 0]}, "row 2 enters at 2"),
        ({"strata": ["a", None, "a", "b"]}, "strata has a missing value"),
        ({"ties": "exact"}, "ties must be one of"),
        ({"method": "lars"}, "'lars' is not offered for family='cox'"),
        ({"family": "gaussian"}, "takes no “status”"),
    ],
)
def test_bad_input_is_named(changes, cause):
    given = {"y": [1, 2, 3, 4], "groups": [0, 1], "family": "cox", "status": [1, 0, 1, 1]}
    with pytest.raises(ps.InputError, match=cause):
        ps.group_path(np.eye(4)[:, :2], **given | changes)


def test_a_design_asks_which_statuses_are_the_event():
    table = DEMOS["pbc"].load()
    with pytest.raises(ps.InputError, match="Say which are the event"):
        ps.build_design(table, "days", status="status")
    design = ps.build_design(table, "days", ["age"], status="status", event=["death", "transplant"])
    assert design.status.sum() == 144 and list(design.X) == ["age"]
    two = table.assign(status=table.status.replace({"transplant": "censored"}))
    assert ps.build_design(two, "days", status="status").events == ("death",)


def test_stability_imputation_and_the_estimator():
    X, time, rows = study(6, n=150)
    X[::9, 2], status = np.nan, rows["status"]
    options = {"family": "cox", "status": status, "n_lambdas": 10, "lambda_min_ratio": 0.1}
    fit = ps.group_path(X, time, GROUPS, impute="mean", **options).select("bic")
    assert fit.stability(10)["group"][0] == fit.across_imputations(3)["group"][0] == 0
    X = np.nan_to_num(X)
    model = ps.GroupSelectionSurvival(GROUPS, alpha=0.1).fit(X, np.column_stack([time, status]))
    path = ps.group_path(X, time, GROUPS, family="cox", status=status, lambdas=[0.1])
    assert model.predict_survival(X, [3]) == pytest.approx(path.survival(X, 0, [3]), abs=1e-5)
    records = np.rec.fromarrays([status == 1, time], names="event,time")
    assert model.score(X, records) == pytest.approx(path.concordance(0), abs=1e-3)
