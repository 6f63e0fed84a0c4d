"""What every methods paragraph shares: its references, and how it words tuning."""

from collections.abc import Sequence

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.data.chained import DONORS, Drawing
from pathscope.data.clusters import n_clusters, rows_in_clusters
from pathscope.data.design import Design
from pathscope.drawing.numbers import number
from pathscope.errors import count, listing, quote
from pathscope.models.risk_sets import TIES
from pathscope.report.document import Methods
from pathscope.resampling.bootstrap import widened_level
from pathscope.resampling.folds import assign_folds
from pathscope.version import __version__

_JASA = "Journal of the American Statistical Association"
_JRSS = "Journal of the Royal Statistical Society, Series B"
# By the words that cite them.
REFERENCES = {
    "Barnard and Rubin, 1999": "Barnard, J. and Rubin, D. B. (1999). Small-sample degrees of "
    "freedom with multiple imputation. Biometrika, 86, 948–955.",
    "Benjamini and Hochberg, 1995": "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false "
    f"discovery rate: a practical and powerful approach to multiple testing. {_JRSS}, 57, 289–300.",
    "Blom, 1958": "Blom, G. (1958). Statistical Estimates and Transformed Beta-Variables. Wiley.",
    "Breheny and Huang, 2015": "Breheny, P. and Huang, J. (2015). Group descent algorithms for "
    "nonconvex penalized linear and logistic regression models with grouped predictors. "
    "Statistics and Computing, 25, 173–187.",
    "Breheny and Huang, 2009": "Breheny, P. and Huang, J. (2009). Penalized methods for bi-level "
    "variable selection. Statistics and Its Interface, 2, 369–380.",
    "Breheny, 2015": "Breheny, P. (2015). The group exponential lasso for bi-level variable "
    "selection. Biometrics, 71, 731–740.",
    "Chen and Chen, 2008": "Chen, J. and Chen, Z. (2008). Extended Bayesian information criteria "
    "for model selection with large model spaces. Biometrika, 95, 759–771.",
    "Cronbach, 1951": "Cronbach, L. J. (1951). Coefficient alpha and the internal structure of "
    "tests. Psychometrika, 16, 297–334.",
    "DeLong et al., 1988": "DeLong, E. R., DeLong, D. M. and Clarke-Pearson, D. L. (1988). "
    "Comparing the areas under two or more correlated receiver operating characteristic "
    "curves: a nonparametric approach. Biometrics, 44, 837–845.",
    "Efron et al., 2004": "Efron, B., Hastie, T., Johnstone, I. and Tibshirani, R. (2004). Least "
    "angle regression. The Annals of Statistics, 32, 407–499.",
    "Fan and Li, 2001": "Fan, J. and Li, R. (2001). Variable selection via nonconcave penalized "
    f"likelihood and its oracle properties. {_JASA}, 96, 1348–1360.",
    "George and McCulloch, 1997": "George, E. I. and McCulloch, R. E. (1997). Approaches for "
    "Bayesian variable selection. Statistica Sinica, 7, 339–373.",
    "Graf et al., 1999": "Graf, E., Schmoor, C., Sauerbrei, W. and Schumacher, M. (1999). "
    "Assessment and comparison of prognostic classification schemes for survival data. Statistics "
    "in Medicine, 18, 2529–2545.",
    "Hayes, 2015": "Hayes, A. F. (2015). An index and test of linear moderated mediation. "
    "Multivariate Behavioral Research, 50, 1–22.",
    "Hoerl and Kennard, 1970": "Hoerl, A. E. and Kennard, R. W. (1970). Ridge regression: biased "
    "estimation for nonorthogonal problems. Technometrics, 12, 55–67.",
    "Hornung and Reed, 1990": "Hornung, R. W. and Reed, L. D. (1990). Estimation of average "
    "concentration in the presence of nondetectable values. Applied Occupational and "
    "Environmental Hygiene, 5, 46–51.",
    "Imai, Keele and Tingley, 2010": "Imai, K., Keele, L. and Tingley, D. (2010). A general "
    "approach to causal mediation analysis. Psychological Methods, 15, 309–334.",
    "Jacob, Obozinski and Vert, 2009": "Jacob, L., Obozinski, G. and Vert, J.-P. (2009). Group "
    "lasso with overlap and graph lasso. Proceedings of the 26th International Conference on "
    "Machine Learning, 433–440.",
    "Katsevich, Sabatti and Bogomolov, 2023": "Katsevich, E., Sabatti, C. and Bogomolov, M. "
    "(2023). Filtering the rejection set while preserving false discovery rate control. "
    f"{_JASA}, 118, 165–176.",
    "Ke, Fan and Wu, 2015": "Ke, Z. T., Fan, J. and Wu, Y. (2015). Homogeneity pursuit. "
    f"{_JASA}, 110, 175–194.",
    "Lin and Wei, 1989": "Lin, D. Y. and Wei, L. J. (1989). The robust inference for the Cox "
    f"proportional hazards model. {_JASA}, 84, 1074–1078.",
    "Lubin et al., 2004": "Lubin, J. H., Colt, J. S., Camann, D., Davis, S., Cerhan, J. R., "
    "Severson, R. K., Bernstein, L. and Hartge, P. (2004). Epidemiologic evaluation of measurement "
    "data in the presence of detection limits. Environmental Health Perspectives, 112, 1691–1696.",
    "Rao and Scott, 1984": "Rao, J. N. K. and Scott, A. J. (1984). On chi-squared tests for "
    "multiway contingency tables with cell proportions estimated from survey data. The Annals of "
    "Statistics, 12, 46–60.",
    "Rubin, 1987": "Rubin, D. B. (1987). Multiple Imputation for Nonresponse in Surveys. Wiley.",
    "Segura et al., 2012": "Segura, V., Vilhjálmsson, B. J., Platt, A., Korte, A., Seren, Ü., "
    "Long, Q. and Nordborg, M. (2012). An efficient multi-locus mixed-model approach for "
    "genome-wide association studies in structured populations. Nature Genetics, 44, 825–830.",
    "Shen and Huang, 2010": "Shen, X. and Huang, H.-C. (2010). Grouping pursuit through a "
    f"regularization solution surface. {_JASA}, 105, 727–739.",
    "Simon et al., 2013": "Simon, N., Friedman, J., Hastie, T. and Tibshirani, R. (2013). A "
    "sparse-group lasso. Journal of Computational and Graphical Statistics, 22, 231–245.",
    "Smith and VanderWeele, 2019": "Smith, L. H. and VanderWeele, T. J. (2019). Mediational "
    "E-values: approximate sensitivity analysis for unmeasured mediator–outcome confounding. "
    "Epidemiology, 30, 835–837.",
    "Tibshirani, 1996": "Tibshirani, R. (1996). Regression shrinkage and selection via the lasso. "
    f"{_JRSS}, 58, 267–288.",
    "Tibshirani et al., 2005": "Tibshirani, R., Saunders, M., Rosset, S., Zhu, J. and Knight, K. "
    f"(2005). Sparsity and smoothness via the fused lasso. {_JRSS}, 67, 91–108.",
    "Valeri and VanderWeele, 2013": "Valeri, L. and VanderWeele, T. J. (2013). Mediation analysis "
    "allowing for exposure–mediator interactions and causal interpretation. Psychological "
    "Methods, 18, 137–150.",
    "VanderWeele, 2011": "VanderWeele, T. J. (2011). Causal mediation analysis with survival data. "
    "Epidemiology, 22, 582–585.",
    "VanderWeele and Ding, 2017": "VanderWeele, T. J. and Ding, P. (2017). Sensitivity analysis in "
    "observational research: introducing the E-value. Annals of Internal Medicine, 167, 268–274.",
    "Varma and Simon, 2006": "Varma, S. and Simon, R. (2006). Bias in error estimation when using "
    "cross-validation for model selection. BMC Bioinformatics, 7, 91.",
    "Verweij and van Houwelingen, 1993": "Verweij, P. J. M. and van Houwelingen, H. C. (1993). "
    "Cross-validation in survival analysis. Statistics in Medicine, 12, 2305–2314.",
    "Vickers and Elkin, 2006": "Vickers, A. J. and Elkin, E. B. (2006). Decision curve analysis: a "
    "novel method for evaluating prediction models. Medical Decision Making, 26, 565–574.",
    "Wang et al., 2020": "Wang, G., Sarkar, A., Carbonetto, P. and Stephens, M. (2020). A simple "
    "new approach to variable selection in regression, with application to genetic fine mapping. "
    f"{_JRSS}, 82, 1273–1300.",
    "Wang et al., 2022": "Wang, J., Gui, L., Su, W. J., Sabatti, C. and Owen, A. B. (2022). "
    "Detecting multiple replicating signals using adaptive filtering procedures. The Annals of "
    "Statistics, 50, 1890–1909.",
    "Wang, 2020": "Wang, W. (2020). L0 constraint optimization, homogeneity fusion, and mediation "
    "analyses. PhD dissertation, University of Michigan.",
    "Yuan and Lin, 2006": "Yuan, M. and Lin, Y. (2006). Model selection and estimation in "
    f"regression with grouped variables. {_JRSS}, 68, 49–67.",
    "Zhang, 2010": "Zhang, C.-H. (2010). Nearly unbiased variable selection under minimax concave "
    "penalty. The Annals of Statistics, 38, 894–942.",
    "Zou and Hastie, 2005": "Zou, H. and Hastie, T. (2005). Regularization and variable selection "
    f"via the elastic net. {_JRSS}, 67, 301–320.",
    "Zou and Li, 2008": "Zou, H. and Li, R. (2008). One-step sparse estimates in nonconcave "
    "penalized likelihood models. The Annals of Statistics, 36, 1509–1533.",
}

CLUSTER_ROBUST = "cluster-robust (CR2) standard errors and Bell–McCaffrey degrees of freedom"
IMPUTED_IN_CLUSTERS = (
    "A variable that did not vary within clusters was imputed once for each cluster, and any other "
    "with a random intercept for the cluster."
)
NOT_CONVERGED = "The fit did not converge at this point, so its estimates are not reliable."
_OPENING = f"The analysis was carried out in Pathscope {__version__}."
# By the label that a result gives its score.
_CRITERIA = {
    "Cp": "the Cp criterion",
    "AIC": "the Akaike information criterion (AIC)",
    "BIC": "the Bayesian information criterion (BIC)",
    "GCV": "the generalized cross-validation score",
}


def paragraph(*sentences: str) -> Methods:
    """A methods paragraph of the sentences that are not empty, with the references they cite."""
    return with_references(" ".join(filter(None, (_OPENING, *sentences))))


def beginning_with(sentences: Sequence[str], methods: Methods) -> Methods:
    """The paragraph, with these sentences straight after its opening one."""
    return paragraph(*sentences, methods.paragraph.removeprefix(_OPENING).strip())


def with_references(text: str) -> Methods:
    return Methods(text, tuple(full for cited, full in REFERENCES.items() if cited in text))


def imputed_under_limits(drawing: Drawing) -> str:
    """Sentences on how multiple imputation treated non-detects. Empty if there were none."""
    scales = []
    if drawing.logged:
        scales.append(f"lognormal for {listing(drawing.logged, 10)}")
    if drawing.plain:
        scales.append(f"normal, on the scale analysed, for {listing(drawing.plain, 10)}")
    sentences = []
    if scales:
        sentences.append(
            "Each value under a detection limit was drawn below its own limit, from a censored "
            "(Tobit) regression on the outcome and the other variables (the most correlated, if "
            "they were many), whose parameters were drawn afresh from their approximate posterior "
            "under weak priors (after Lubin et al., 2004). "
            f"Its distribution was {', and '.join(scales)}."
        )
    if drawing.held:
        sentences.append(
            f"In {listing(drawing.held, 10)}, too few values were detected to draw the others, "
            "which were set to the detection limit divided by √2."
        )
    return " ".join(sentences)


def chained_rounds(drawing: Drawing) -> str:
    """The rounds of chained equations, and what they did with ordinary gaps."""
    rounds = count(drawing.rounds, "round")
    if drawing.censored and not drawing.has_gaps:
        return rounds
    return f"{rounds} of predictive mean matching with {DONORS} donors"


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def value(x: float) -> str:
    return number(x).replace("inf", "∞")


def response(design: Design) -> str:
    name = quote(design.response)
    return name if design.event is None else f"{name} (event: {quote(design.event)})"


def adjusted_for(names: Sequence[str], has_intercept: bool = True) -> str:
    adjusted = f", adjusting for {listing(names, 10)}" if names else ""
    return adjusted if has_intercept else f", without an intercept{adjusted}"


def criterion(label: str, counted: str, clusters: Ints | None) -> str:
    """An information criterion in words. `counted` is what the extended BIC charges for."""
    caveat = "" if clusters is None else " and treats the observations as independent"
    if label != "Extended BIC":
        return _CRITERIA[label] + caveat.replace(" and", ", which")
    return f"an extended BIC (after Chen and Chen, 2008) that charges for {counted}{caveat}"


def cross_validation(
    folds: int | None,
    seed: int,
    n: int,
    classes: Floats | None = None,
    clusters: Ints | None = None,
) -> str:
    """Cross-validation in words. `folds` is the number asked for, though few rows allow fewer."""
    size = ""
    if folds is not None:
        size = f"{assign_folds(folds, seed, n, classes, clusters)[0].max() + 1}-fold "
    kind = "random folds" if classes is None else "stratified random folds"
    whole = "" if clusters is None else " of whole clusters"
    return f"{size}cross-validation ({kind}{whole}, seed {seed})"


def tuning_rule(error: str, rule: str, counted: str) -> str:
    """The clause on how cross-validation chose: the least error, or within a standard error."""
    if rule == "min":
        return f", taking the smallest {error}"
    return f", taking the fewest {counted} within one standard error of the smallest {error}"


def bootstrap_intervals(resamples: int, seed: int, clusters: Ints | None) -> str:
    """The bootstrap in words, to follow "95% intervals are"."""
    units = "observations" if clusters is None else "whole clusters"
    drawn = (
        f"{resamples:,} bootstrap resamples of {units} (seed {seed}; any that could not be fitted "
        "were left out)"
    )
    if clusters is None:
        return f"the central 95% of {drawn}"
    return (
        f"the central {100 * widened_level(0.95, clusters):.4g}% of {drawn}, widened from 95% as "
        f"a t interval on {n_clusters(clusters):,} clusters is"
    )


def survival_events(status: Floats, name: str | None, events: Sequence[str], ties: str) -> str:
    values = f", where {quote(name)} is {listing(events)}" if events else ""
    return (
        f"There were {count(int(status.sum()), 'event')}{values}, and all other rows were "
        f"censored. Tied times were handled by {TIES[ties]}'s method."
    )


def observations(n: int, clusters: Ints | None) -> str:
    return rows_in_clusters(n, clusters, "observation")


def choice(what: str, how: str, scores: Floats, tuned: str, reported: str | None) -> str:
    """The sentence on what was tuned and reported. `reported` is None at the tuned point."""
    if scores.size == 1:
        return f"The fit is reported at {tuned}, the only setting tried, so nothing was tuned."
    among = count(int((~np.isnan(scores)).sum()), "setting")
    tuning = f"Tuning {what} by {how}, over {among}, gave {tuned}"
    if reported is None:
        return f"{tuning}; this tuned fit is the one reported."
    return f"{tuning}. The fit reported is not that one: it was chosen by hand, at {reported}."


def limits(**sizes: int) -> str:
    return "limits of " + joined([count(int(size), noun) for noun, size in sizes.items()])
