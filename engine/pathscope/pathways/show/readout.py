"""A fit's pathways, for a slider to show as it moves."""

from pathscope.drawing.numbers import number
from pathscope.drawing.readout import Readout
from pathscope.errors import count
from pathscope.pathways.fit import MediationFit, edges_of
from pathscope.pathways.show.graph import ranked_mediators


def pathways_readout(fit: MediationFit) -> Readout:
    """Each one's two edges; of several exposures or outcomes, the first."""
    pathways = [j for j in ranked_mediators(fit) if fit.classes[j] == "pathway"]
    terms = (
        (fit.mediators[j], f"α {number(fit.alpha[j, 0])}, β {number(fit.beta[0, j])}")
        for j in pathways
    )
    edges = count(sum(map(len, edges_of(fit))), "edge")
    return Readout.of(f"Selected: {count(len(pathways), 'pathway')}, {edges}", terms, len(pathways))
