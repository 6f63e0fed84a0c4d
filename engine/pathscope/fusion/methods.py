"""Sentences that the methods paragraphs of Homogeneity and Mixtures share."""

from pathscope.errors import count
from pathscope.fusion.problem import FusionProblem, Reduced


def has_gaps(problem: FusionProblem) -> bool:
    """Whether any value was filled in. A panel no longer knows which, only that it was asked."""
    if problem.panel:
        return problem.means[0] is not None
    return any(gaps is not None and gaps.any() for gaps in problem.gaps)


def unidentified(reduced: Reduced) -> str:
    """What the data could not estimate."""
    problem, sentences = reduced.problem, []
    if constant := int(reduced.constant.sum()):
        beyond = " beyond the terms adjusted for" if problem.covariate_names else ""
        what = count(constant, "slope" if problem.panel else "coefficient")
        sentences.append(f"For lack of variation{beyond}, {what} could not be estimated.")
    if reduced.has_no_level:
        sentences.append(
            "The predictors add up to a constant, so only the differences between their "
            "coefficients can be interpreted."
        )
    return " ".join(sentences)


def about_gaps(problem: FusionProblem) -> str:
    return "No standard error or interval allows for imputation." if has_gaps(problem) else ""
