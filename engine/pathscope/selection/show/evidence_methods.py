"""What the methods paragraph says of the evidence on each group."""

from pathscope.models.inclusion import LEAST_CORRELATION
from pathscope.models.sample import Sample
from pathscope.selection.evidence.findings import Evidence
from pathscope.selection.evidence.regression import CUTS
from pathscope.selection.evidence.working import OUTLYING


def evidence_sentences(evidence: Evidence, sample: Sample) -> list[str]:
    """The sentences, from which `prose.paragraph` takes the references."""
    rate = f"a false-discovery rate of {100 * evidence.level:g}%"
    sentences = (_sampling if evidence.how == "sampling" else _regression)(evidence, sample, rate)
    if evidence.has_predicted_gaps:
        sentences.append(
            "For this evidence, missing values were predicted by linear regression on the columns "
            f"correlated at {LEAST_CORRELATION:g} or more, where there were any."
        )
    return sentences


def _regression(evidence: Evidence, sample: Sample, rate: str) -> list[str]:
    if not evidence.findings:
        return []
    variance = "robust" if sample.clusters is None else "cluster-robust"
    sentences = [
        "Apart from the penalized fit, each group was tested given all the others in one "
        f"unpenalized {sample.family.model} regression, allowing for a {variance} variance, and "
        f"findings were confirmed at {rate} (Benjamini and Hochberg, 1995)."
    ]
    if evidence.n_tests > sum(len(finding.members) for finding in evidence.findings):
        sentences.append(
            f"Sets of groups whose mean correlation was at least {min(CUTS):g} were also tested "
            f"jointly, making {evidence.n_tests:,} tests; a set was reported only if nothing "
            "within it was confirmed (Katsevich, Sabatti and Bogomolov, 2023)."
        )
    return sentences


def _sampling(evidence: Evidence, sample: Sample, rate: str) -> list[str]:
    family = sample.family
    sentences = [
        "Apart from the penalized fit, the evidence on each group given the others came from "
        "Bayesian variable selection with a spike-and-slab prior (George and McCulloch, 1997), on "
        f"{evidence.n_draws:,} Gibbs draws."
    ]
    if not family.is_linear:
        sentences.append(
            f"The likelihood of the {family.model} model was approximated by weighted least "
            "squares near the posterior mean"
            + ("." if family.can_separate else ", with a negative binomial variance.")
        )
    if not family.can_separate:
        sentences.append(
            f"Rows with residuals beyond {OUTLYING:g} robust standard deviations had less weight, "
            "as did noisier rows if the residuals' spread clearly followed a column or the fit."
        )
    if sample.clusters is not None:
        how = "" if family.has_times else "Rows were decorrelated within clusters. "
        sentences.append(f"{how}The likelihood was scaled by the clusters' design effect.")
    elif sample.weights.min() < sample.weights.max():
        sentences.append("The likelihood was scaled by the weights' design effect.")
    sentences.append(
        f"Groups that the data could not tell apart, correlated at {LEAST_CORRELATION:g} or more, "
        "were joined into disjoint credible sets (Wang et al., 2020). A group or set was confirmed "
        f"at {rate} if it met that both by its posterior probability and by a test with a sandwich "
        "variance (Benjamini and Hochberg, 1995). This rate rests on the prior and on few groups "
        "having an effect; it was measured in simulations and is not guaranteed."
    )
    return sentences
