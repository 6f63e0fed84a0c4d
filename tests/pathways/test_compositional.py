import numpy as np
import pandas as pd
import pytest

import pathscope as ps


def study(p=8, n=300):
    """Only the first part responds to the exposure, and only it acts on the outcome."""
    rng = np.random.default_rng(0)
    x, logs = rng.normal(size=n), rng.normal(size=(n, p)) * np.linspace(1, 0.2, p)
    logs[:, 0] += 0.8 * x
    parts = pd.DataFrame(np.exp(logs)).add_prefix("taxon")
    return x, parts.div(parts.sum(axis=1), axis=0), 0.7 * logs[:, 0] + rng.normal(size=n)


@pytest.mark.parametrize("p", [8, 400])
@pytest.mark.parametrize("saved", [lambda shares: shares, lambda shares: (100 * shares).round(2)])
def test_shares_are_noticed_even_when_rounded(saved, p):
    x, shares, y = study(p)
    assert "sum to a constant" in ps.mediation(x, saved(shares), y, time_limit=0).notices[0]


def test_shares_among_other_mediators_are_noticed_and_not_tested():
    x, shares, y = study(3)
    fit = ps.mediation(x, shares.assign(weight=y + np.sin(np.arange(300))), y)
    assert "“taxon2”" in fit.notices[0] and "weight" not in fit.notices[0]
    assert fit.tests().query("mediator != 'weight'").p_outcome.eq(1).all()


def test_log_ratios_are_a_fit_to_the_ratios():
    x, shares, y = study()
    fit = ps.mediation(x, shares, y, log_ratios="taxon7")
    ratios = np.log(shares.iloc[:, :7].div(shares.taxon7, axis=0))
    plain = ps.mediation(x, ratios, y)
    pd.testing.assert_frame_equal(fit.tests(), plain.tests())
    np.testing.assert_allclose(fit.predict(x[:5], shares[:5]), plain.predict(x[:5], ratios[:5]))


def test_the_default_reference_is_steady_and_the_same_in_every_stratum():
    x, shares, y = study()
    shares.iloc[0, 3] = 0
    fits = ps.mediation_by(x, shares, y, strata=np.arange(300) % 2, log_ratios=True).fits
    assert len({fit.mediators for fit in fits}) == 1
    assert fits[0].tests().query("discovered").mediator.tolist() == ["taxon0"]
    assert "1 zero" in " ".join(fits[0].notices)


def test_log_ratios_refuse_what_is_no_share():
    x, shares, y = study()
    with pytest.raises(ps.InputError, match="negative"):
        ps.mediation(x, shares - 0.1, y, log_ratios=True)
    with pytest.raises(ps.InputError, match="not a mediator"):
        ps.mediation(x, shares, y, log_ratios="other")
