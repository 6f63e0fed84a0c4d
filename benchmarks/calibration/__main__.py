"""`make calibrate`: rewrite the tables of the calibration page."""

import argparse

from benchmarks.calibration import (
    evidence,
    fusion,
    mediation,
    non_detects,
    panel,
    pathway_sets,
    plain,
    planned,
    prediction,
    selection,
)
from benchmarks.papers.page import PAGE, update

PARTS = {
    "wide": evidence.wide_tables,
    "noise": evidence.null_tables,
    "sampled": evidence.sampled_tables,
    "tested": evidence.regression_tables,
    "selection": selection.tables,
    "families": selection.family_tables,
    "plain": plain.tables,
    "prediction": prediction.coverage_tables,
    "nested": prediction.optimism_tables,
    "mediation": mediation.tables,
    "clustered": mediation.clustered_tables,
    "likelihoods": mediation.likelihood_tables,
    "sets": pathway_sets.tables,
    "planned": planned.tables,
    "regressions": planned.regression_tables,
    "sandwiches": planned.sandwich_tables,
    "limits": non_detects.tables,
    "fusion": fusion.tables,
    "panel": panel.tables,
}
DRAWS = 300


def main() -> None:
    parser = argparse.ArgumentParser(prog="make calibrate", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    for name in parser.parse_args().only:
        update(PAGE.with_name("calibration.md"), name, PARTS[name](DRAWS))


if __name__ == "__main__":
    main()
