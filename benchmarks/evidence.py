"""How long `evidence()` takes on tables too wide for one regression, on one thread."""

from threadpoolctl import threadpool_limits

import pathscope as ps
from benchmarks.simulate.correlated import Study, draw
from benchmarks.timing import seconds

STUDIES = {
    "independent columns": Study(),
    "blocks of 20": Study("blocks"),
    "groups of 4": Study(size=4),
    "blocks, two classes": Study("blocks", family="binomial", effect=1.0),
    "blocks, survival": Study("blocks", family="cox", effect=0.5),
    "blocks, 20 true": Study("blocks", true=20),
    "blocks, wide": Study("blocks", n=500, p=20_000),
    "blocks, wide, survival": Study("blocks", n=500, p=20_000, family="cox", effect=0.5),
}


def main() -> None:
    print("| study | rows | columns | seconds |\n|---|---|---|---|")
    for name, study in STUDIES.items():
        X, y, groups, options, _ = draw(study, 0)
        path = ps.group_path(X, y, groups, n_lambdas=2, lambda_min_ratio=0.9, **options)
        with threadpool_limits(1):
            taken = seconds(path.evidence, repeats=3)
        print(f"| {name} | {study.n} | {study.p:,} | {taken:.2f} |", flush=True)


if __name__ == "__main__":
    main()
