"""The tables that ship with the app, and the analysis each opens on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pathscope.files.lists import read_network
from pathscope.files.reading import read_table
from pathscope.locations import APP_FOLDER


@dataclass(frozen=True)
class Demo:
    title: str
    about: str
    file: str
    pages: tuple[str, ...]  # the pages that it suits
    presets: Mapping[str, Any]  # starting values of the app's controls
    level_order: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    edges_file: str | None = None

    def starting_values(self, columns: Collection[str]) -> Mapping[str, Any]:
        if self.edges_file is None:
            return self.presets
        edges = read_network(APP_FOLDER / "demo_data" / self.edges_file, columns)
        return {**self.presets, "homogeneity.network": (self.edges_file, edges)}

    def load(self) -> pd.DataFrame:
        table = read_table(APP_FOLDER / "demo_data" / self.file)
        for name, levels in self.level_order.items():
            table[name] = pd.Categorical(table[name], levels)
        return table


DEMOS = {
    "birthwt": Demo(
        "Birth weight (real)",
        "189 births at Baystate Medical Center in 1986, from Hosmer and Lemeshow. Which of eight "
        "facts about the mother predict the baby's weight in grams?",
        "birthwt.csv",
        ("Selection",),
        presets={
            "selection.response": "birth_weight",
            "selection.leave_out": ["birth_weight", "low_birth_weight"],
            "selection.curve.polynomial": ["mother_age", "mother_weight"],
            "selection.lambda_min_ratio": 0.01,
        },
        level_order={"race": ("white", "black", "other")},
    ),
    "pbc": Demo(
        "Liver disease survival (real)",
        "312 patients in the Mayo Clinic's trial in primary biliary cholangitis, from Therneau and "
        "Grambsch. Which findings at entry predict how soon a patient dies?",
        "pbc.csv",
        ("Selection",),
        presets={
            "selection.response": "days",
            "selection.family.days": "cox",
            "selection.status.days": "status",
            "selection.events.status": ["death"],
            "selection.curve.natural": ["bilirubin"],
            "selection.lambda_min_ratio": 0.01,
            "selection.times": "365, 1826, 3652",
        },
        level_order={"edema": ("none", "mild", "despite diuretics")},
    ),
    "snps": Demo(
        "SNP study (simulated)",
        "Simulated: 300 cases and 300 controls, with age, sex and 120 SNPs. Of the SNPs, only "
        "snp012, snp037, snp064 and snp101 affect the risk.",
        "snps.csv",
        ("Selection",),
        presets={
            "selection.response": "status",
            "selection.method": "mcp",
            "selection.unpenalized": ["age", "sex"],
            "selection.lambda_min_ratio": 0.2,
        },
    ),
    "exposures": Demo(
        "Exposure study (simulated)",
        "Simulated: 191 births, with the logarithms of ten correlated chemical exposures. MBP and "
        "MEHHP lengthen the baby, and MBzP and MEOHP shorten it.",
        "exposures.csv",
        ("Mixtures", "Selection"),
        presets={
            "selection.response": "birth_length",
            "mixtures.response": "birth_length",
            "mixtures.covariates": ["cohort", "sex", "school_years", "gestation_weeks"],
            "mixtures.criterion": "cv",
        },
    ),
    "bfi": Demo(
        "Personality items (real)",
        "2,800 people rated 25 statements about themselves from 1 to 6, in the SAPA project. "
        "Which items go with age by the same amount, and so could be summed?",
        "bfi.csv",
        ("Homogeneity", "Mixtures", "Selection"),
        presets={
            "mixtures.response": "age",
            "mixtures.leave_out": ["education"],
            "mixtures.covariates": ["gender"],
            "selection.response": "age",
            "homogeneity.response": "age",
            "homogeneity.leave_out": ["education"],
            "homogeneity.covariates": ["gender"],
        },
    ),
    "gasoline": Demo(
        "Gasoline panel (real)",
        "Fuel use in 18 countries from 1960 to 1978, from Baltagi and Griffin. Which countries "
        "respond alike to income, to price and to the number of cars?",
        "gasoline.csv",
        ("Homogeneity",),
        presets={
            "homogeneity.response": "log_fuel_per_car",
            "homogeneity.leave_out": ["year"],
            "homogeneity.units": "country",
            "homogeneity.times": "year",
        },
    ),
    "genes": Demo(
        "Gene network (simulated)",
        "Simulated: 40 genes in four modules, measured in 150 tumours. Modules A and D share one "
        "effect on growth, B has the opposite, and C has none.",
        "genes.csv",
        ("Homogeneity", "Selection"),
        presets={"selection.response": "growth", "homogeneity.response": "growth"},
        edges_file="gene_network.csv",
    ),
    "lipids": Demo(
        "Lipid study (simulated)",
        "Simulated: 381 adolescents and 149 blood lipids. The chemical MEOHP acts on body mass "
        "through FA_05, FA_18 and MG_14, and in boys through PC_16 too.",
        "lipids.csv",
        ("Mediation", "Selection"),
        presets={
            "selection.response": "bmi_z",
            "selection.lambda_min_ratio": 0.05,
            "mediation.exposures": ["MEOHP"],
            "mediation.outcomes": ["bmi_z"],
            "mediation.covariates": ["age", "sex"],
            "mediation.leave_out": ["MEOHP", "MBP", "MCPP"],
        },
    ),
    "tal_or": Demo(
        "Media experiment (real)",
        "123 people read of a sugar shortage, in a story said to be prominent (cond 1) or not, "
        "from Tal-Or and others. Does it move them through presumed influence (pmi) or importance?",
        "tal_or.csv",
        ("Mediation",),
        presets={
            "mediation.exposures": ["cond"],
            "mediation.outcomes": ["reaction"],
            "mediation.mediators": ["pmi", "import"],
            "mediation.criterion": "aic",
        },
    ),
}
