import numpy as np

import pathscope as ps
from pathscope.pathways.show.methods import mediation_methods
from tests.report.paragraphs import BY_HAND, TABLE, TUNED, X, Y, check


def test_mediation():
    roles = X["a"], X[list("bcde")], TABLE["y"], X[["f"]]
    fit = ps.mediation(*roles)
    says = ["4 candidate mediators in 120", "adjusting for “f”", "and proved optimal", "seed 5"]
    says += ["gave limits of 4 pathways and 8 edges", "ignore that the same data"]
    check(
        mediation_methods(fit._solution, 5),
        [*says, TUNED],
        [BY_HAND, "normal scores", "ridge"],
    )
    here = f"{BY_HAND}, at limits of 1 pathway and 2 edges"
    check(mediation_methods(fit.surface.fit(1, 2)._solution, 5), [*says, here], [TUNED])

    fit = ps.mediation(*roles, ridge=3, normalize=True, criterion="cv", noise="identity")
    says = ["normal scores", "ridge penalty of 3", "5-fold", "unweighted"]
    check(mediation_methods(fit._solution, 0, folds=5), says, ["BIC"])

    many = np.random.default_rng(0).normal(size=(120, 200))
    fit = ps.mediation(X["a"], many, Y, max_pathways=2, max_edges=6)
    check(
        mediation_methods(fit._solution, 0),
        ["nothing was tuned", "could not be proved optimal"],
    )
