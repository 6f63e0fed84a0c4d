"""A fit's pathways, for a slider to show as it moves."""

from pathscope.drawing.numbers import number
from pathscope.drawing.readout import Readout
from pathscope.errors import count
from pathscope.pathways.solution import MediationSolution


def pathways_readout(solution: MediationSolution) -> Readout:
    """Each pathway's two coefficients, for the first exposure and the first outcome."""
    names, alpha, beta = solution.study.mediators, solution.alpha[:, 0], solution.beta[0]
    pathways = [j for j in solution.ranked_mediators() if solution.classes[j] == "pathway"]
    terms = ((names[j], f"α {number(alpha[j])}, β {number(beta[j])}") for j in pathways)
    edges = count(sum(map(len, solution.edges)), "edge")
    return Readout.of(f"Selected: {count(len(pathways), 'pathway')}, {edges}", terms, len(pathways))
