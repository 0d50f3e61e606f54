import pytest
from patients import TRUNK, sample

PURITIES = {"rich": 0.7, "faint": 0.08, "clear": 0}


@pytest.fixture
def patient(save):
    return [save(sample(TRUNK, purity, seed), f"{name}.tsv") for seed, (name, purity) in enumerate(PURITIES.items())]


@pytest.fixture
def amplified(profile):
    """ERBB2 is amplified and CDKN2A deeply lost; OTHER is neutral."""
    table = profile.assign(gene="Background")
    for rows, gene, level in ((range(48, 54), "ERBB2", 2.5), (range(66, 72), "CDKN2A", -2), (range(4, 8), "OTHER", 0)):
        table.loc[rows, "log2"] += level
        table.loc[rows, "gene"] = gene
    table.loc[12, "log2"] = -0.7
    return table
