"""Pins the figures of a few seeded runs, so that no constant of the corrections or the calls changes unnoticed.

The other tests say what is right. These figures say only what the code gave. After a change that is meant to move
them, run this file as a script, and read the difference.
"""

import json
import logging
import re
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import patients
import pytest
from assays import Assay
from people import BINS, Lab, Person
from snp_arrays import snp_array

import bayesseg
from bayesseg.prepare._sex_model import (
    REFERENCES,
    TWO_COPIES,
    Heterozygosity,
    Levels,
    Platform,
    p_male_of_normals,
    posterior,
)

PINNED = Path(__file__).parent / "data" / "pinned.json"
SAMPLE_DATA = Path(__file__).parents[1] / "sample_data"
EVENTS = ("chr1", 0, 121_000_000, -0.5), ("chr8", 47_000_000, 10**9, 0.38), ("chr17", 38_000_000, 41_000_000, 2.0)


def outline(values):
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    return [len(values), values.mean(), values.std()] if len(values) else [0]


def figures_of(result, folder):
    """Returns the count, the mean and the sd of each numeric column, and the figures of quality and of sex."""
    result.write(folder / "result")
    about = json.loads(next(folder.glob("result/*.json")).read_text())
    tables = {name: getattr(result, name) for name in ("bins", "segments", "breakpoints", "focal", "genes", "arms")}
    figures = {
        f"{name} {column}": outline(table[column])
        for name, table in tables.items()
        if table is not None
        for column in table.columns.intersection(
            [
                "start",
                "log2",
                "log2_low",
                "sd",
                "p_gain",
                "probability",
                "baf",
                "p_broken",
                "copies",
                "p_copies",
                "p_loh",
            ]
        )
    }
    figures["warnings"] = [len(about["warnings"])]
    for key in ("quality", "replicate_quality", "summary", "baseline", "log_evidence", "tumour", "germline", "related"):
        figures[key] = numbers_in(about.get(key))
    for key, entry in about["corrections"].items():
        figures[key] = outline(numbers_in(entry)) if key == "arrays" else numbers_in(entry)
    return {name: values for name, values in figures.items() if values}


def numbers_in(entry):
    return [float(each) for each in re.findall(r"(?<![\w.-])-?\d+\.?\d*(?:e-?\d+)?", json.dumps(entry))]


def capture_with_a_panel_and_a_normal(folder):
    assay = Assay(width=500_000, reads=300, capture=True)
    assay.usual[100:106] *= 0.03
    normals = assay.normals(7).assign(N8=assay.counts(("chr3", 0, 60_000_000, 0.5)))
    normals.loc[3000:3015, ["N1", "N4", "N5"]] //= 2
    normals.loc[200:205, "N2"] = 0
    assay.covariates().assign(mappability=assay.random.uniform(0.45, 1, len(assay.bins))).to_csv(
        folder / "gc.csv", index=False
    )
    bayesseg.reference(
        normals, folder / "panel.npz", scale="count", gc=folder / "gc.csv", mappability=folder / "gc.csv"
    )
    inherited = ("chr2", 10_000_000, 12_000_000, -1), ("chr4", 10_000_000, 40_000_000, 0.58)
    tumour, normal = assay.sample(*EVENTS, *inherited, sex="male"), assay.sample(*inherited, sex="male")
    result = bayesseg.segment(tumour, reference=folder / "panel.npz", normal=normal, sex="auto", chrom=["1", "17", "X"])
    with np.load(folder / "panel.npz") as panel:
        learned = {f"panel {name}": outline(panel[name]) for name in ("level", "variance", "components")}
    return figures_of(result, folder) | learned


def depths_whose_classes_differ_only_in_depth(folder):
    random, starts = np.random.default_rng(2), np.arange(11_000) * 1000
    chroms = np.repeat(["1", "2", "X", "Y"], [6000, 4000, 800, 200])
    bins = pd.DataFrame({"chrom": chroms, "start": starts, "end": starts + random.integers(600, 1000, len(starts))})
    usual = np.exp2(random.normal(np.where(np.arange(len(bins)) % 2, 3, 9), 0.3))

    def depths(sex):
        copies = np.select([chroms == "X", chroms == "Y"], [1, 1] if sex == "male" else [2, 0.001], 2)
        noise = 0.08 * random.standard_t(4, len(bins)) + 0.05 * np.repeat(random.standard_t(2, 550), 20)
        return 0.37 * random.poisson(usual * copies * np.exp2(np.clip(noise, -3, 3)))

    normals = bins.assign(**{f"N{index}": depths(sex) for index, sex in enumerate(["male", "female"] * 2)})
    normals.loc[300:303, ["N0", "N1", "N2"]] = 0
    bayesseg.reference(normals.drop(range(50, 60)), folder / "panel.npz", scale="count")
    tumour = bins.assign(depth=depths("male") * np.where(starts // 300_000 == 34, 1.6, 1))
    tumour.loc[10_500:10_510, "depth"] = 0
    return figures_of(bayesseg.segment(tumour, reference=folder / "panel.npz", sex="auto", chrom=["X", "Y"]), folder)


def log_ratios_with_gc_and_a_normal(folder):
    lab, person = Lab(folder), Person("male", seed=3)
    options = {"normal": lab.ratios("N", person.normal(y_kept=0.5)), "gc": lab.gc_file(), "genome": "hg38"}
    options |= {"allele_file": lab.allele_counts("S", person), "sex": "auto", "chrom": ["9", "X", "Y"]}
    return figures_of(bayesseg.segment(lab.ratios("S", person), **options), folder)


def a_pileup(folder):
    lab, person = Lab(folder), Person("male", seed=4)
    normal, tumour = (
        pd.read_csv(lab.allele_counts("S", each), sep="\t", dtype={"chrom": str}) for each in (person.normal(), person)
    )
    table = pd.DataFrame(
        {"Chromosome": normal.chrom, "Position": normal.position, "File1R": normal.ref, "File1A": normal.alt}
    )
    table.assign(File2R=tumour.ref, File2A=tumour.alt).to_csv(folder / "pileup.csv", index=False)
    return figures_of(bayesseg.segment(folder / "pileup.csv", alleles=True, sex="auto", chrom=["1", "X"]), folder)


def shallow_counts_with_gc(folder):
    assay = Assay(reads=6)
    assay.covariates().to_csv(folder / "gc.csv", index=False)
    options = {"gc": folder / "gc.csv", "genome": "hg38", "sex": "auto", "also": "arms", "chrom": ["1", "8", "X"]}
    return figures_of(bayesseg.segment(assay.sample(*EVENTS), **options), folder)


def counts_with_a_normal_and_alleles(folder):
    lab, person = Lab(folder), Person("male", y_kept=0.5)
    normal = lab.counts("N", person.normal(y_kept=0.6))
    options = {"normal": normal, "allele_file": lab.vcf("S", person), "gc": lab.gc_file(), "absolute": True}
    return figures_of(bayesseg.segment(lab.counts("S", person), **options), folder)


def array_with_its_normals_alleles(folder):
    lab, person = Lab(folder, reference="male"), Person("female")
    normals = [lab.array(f"N{seed}", Person(sex, seed, purity=0)) for seed, sex in enumerate(["male", "female"] * 2)]
    bayesseg.reference(normals, folder / "panel.npz", genome="hg38")
    options = {"normal_alleles": lab.array("blood", person.normal()), "reference": folder / "panel.npz", "sex": "auto"}
    return figures_of(bayesseg.segment(lab.array("S", person), chrom=["5", "X"], **options), folder)


def noisy_replicates_with_genes(folder):
    random, table = np.random.default_rng(0), BINS.query("chrom in ['1', '2']").reset_index(drop=True)
    levels = np.repeat([0, 0.3, 0, 1.5, 0, -1.5, -0.25], [30, 25, 20, 3, 42, 4, len(table) - 124])
    arrays = pd.DataFrame(levels[:, None] + 0.15 * random.standard_t(3, (len(table), 2)), columns=["a", "b"])
    arrays.loc[[10, 100, 101, 102]], arrays.loc[[15, 160]] = -np.inf, 2.0
    table = table.join(arrays).assign(gene=[f"G{row // 7}" for row in table.index]).drop(range(53, 58))
    return figures_of(bayesseg.segment(table, also="genes", min_prob=0.05, baseline="median"), folder)


def a_germline_array(folder):
    events = ("chr8", 0, 10**9, (2, 1), 0.25), ("chr3", 50_000_000, 60_000_000, (2, 0), 1.0)
    events += ("chr5", 20_000_000, 22_000_000, (1, 0), 1.0), ("chrX", 30_000_000, 34_000_000, (2, 0), 1.0)
    table = snp_array(*events, sex="XY", spacing=300_000)
    return figures_of(bayesseg.segment(table, germline=True, alleles=True, also="arms"), folder)


def a_germline_cohort(folder):
    options = {"scale": "count", "germline": True, "cohort_reference": True, "sample": "S03", "also": "genes"}
    return figures_of(bayesseg.segment(SAMPLE_DATA / "panel" / "batch.tsv.gz", **options), folder)


def a_tumour_in_a_cohort(folder):
    assay = Assay(reads=300)
    table = assay.normals(9).assign(T=assay.counts(*EVENTS))
    return figures_of(bayesseg.segment(table, scale="count", cohort_reference=True, sample="T"), folder)


def a_faint_relative(folder):
    table = patients.sample(patients.TRUNK + patients.BRANCH, 0.7, 1).rename(columns={"log2": "rich"})
    table["faint"] = patients.sample(patients.TRUNK, 0.04, 2, noise=0.04).log2
    return figures_of(bayesseg.segment(table, related=True, absolute=True, sample="faint"), folder)


def estimates_on_a_grid(folder):
    values = np.random.default_rng(1).normal(np.repeat([0, 0.5, 0, -0.4, 0.3], [43, 22, 60, 9, 66]), 0.2)
    figures = {}
    for estimate, grid in product(["consensus", "map", "marginal"], [None, 6]):
        method = "grid" if grid else "exact"
        table = bayesseg.segment(values, estimate=estimate, method=method, grid=grid, min_prob=0).breakpoints
        figures[f"{estimate} {method}"] = table[["start", "position", "end", "probability"]].mean().tolist()
    return figures


def the_priors_of_sex(folder):
    platforms = {
        "log ratios": Platform(references=REFERENCES, may_be_compressed=True),
        "counts": Platform(references=[TWO_COPIES], may_be_compressed=False, offset_sd=0.2),
    }
    figures = {}
    for (name, platform), is_germline, has_normal in product(platforms.items(), [False, True], [False, True]):
        log_odds = []
        for x, y, count in product([-1.4, -0.5, 0.1, 0.8], [-7, -2, 0.2], [0, 30]):
            levels = Levels(x=x, y=y, x_sd=0.06, y_sd=0.1, empty_y=-6, is_y_noisy=count > 0)
            snps = Heterozygosity(count=count, expected=50, is_germline=is_germline)
            female, male = posterior(platform, levels, snps, levels if has_normal else None).sum(axis=(0, 1, 2, 4))
            log_odds.append(np.log(male / female))
        figures[f"{name}, germline {is_germline}, normal {has_normal}"] = outline(log_odds)
    for name, platform in platforms.items():
        normals = [Levels(x=x, x_sd=0.06) for x in (-1.0, -0.55, 0.0, 0.3, 0.9)]
        figures[f"{name}, normals"] = np.log(p_male_of_normals(platform, normals, [0.5] * 5)).tolist()
    return figures


RUNS = [
    capture_with_a_panel_and_a_normal,
    depths_whose_classes_differ_only_in_depth,
    log_ratios_with_gc_and_a_normal,
    a_pileup,
    shallow_counts_with_gc,
    counts_with_a_normal_and_alleles,
    array_with_its_normals_alleles,
    noisy_replicates_with_genes,
    a_germline_array,
    a_germline_cohort,
    a_tumour_in_a_cohort,
    a_faint_relative,
    estimates_on_a_grid,
    the_priors_of_sex,
]


@pytest.mark.parametrize("figures_in", RUNS, ids=lambda each: each.__name__)
def test_a_seeded_run_gives_its_pinned_figures(figures_in, tmp_path):
    figures, pinned = figures_in(tmp_path), json.loads(PINNED.read_text())[figures_in.__name__]
    assert list(figures) == list(pinned)
    for name, values in figures.items():
        assert values == pytest.approx(pinned[name], rel=1e-4, abs=1e-5), name


if __name__ == "__main__":
    logging.disable()
    parts = []
    for figures_in in RUNS:
        with tempfile.TemporaryDirectory() as scratch:
            rounded = {
                name: [float(f"{each:.7g}") for each in values] for name, values in figures_in(Path(scratch)).items()
            }
        lines = ",\n".join(f"    {json.dumps(name)}: {values}" for name, values in rounded.items())
        parts.append(f'  "{figures_in.__name__}": {{\n{lines}\n  }}')
    PINNED.write_text("{\n" + ",\n".join(parts) + "\n}\n")
