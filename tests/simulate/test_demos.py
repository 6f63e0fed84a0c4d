import pandas as pd
import pytest

from benchmarks.simulate import demos
from pathscope.locations import APP_FOLDER


@pytest.mark.parametrize(
    ("file", "draw"),
    [
        ("snps", demos.snp_study),
        ("exposures", demos.exposure_study),
        ("lipids", demos.lipid_study),
        ("genes", lambda: demos.gene_network()[0]),
        ("gene_network", lambda: demos.gene_network()[1]),
    ],
)
def test_a_simulated_demo_is_what_its_generator_draws(file, draw):
    stored = pd.read_csv(APP_FOLDER / "demo_data" / f"{file}.csv")
    pd.testing.assert_frame_equal(stored, draw(), check_dtype=False)
