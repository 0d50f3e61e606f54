"""Measures purity, ploidy and subclones on tumours of several clones, and how often their probabilities come true."""

import argparse
import json
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import processes
from processes import print_header, print_row
from scoring import read_table

FIRST_HALF = {"C1", "C3", "C5", "C7", "A24", "P6", "KTN302"}  # of the patients. The constants were chosen on these.
LEAST_PURITY = 0.2  # Fainter samples are not scored.
SOLUTION_BANDS, CALL_BANDS = [0, 0.1, 0.5, 0.9, 1], [0, 0.01, 0.1, 0.5, 0.9, 0.99, 1]


def run(source, folder, has_alleles, are_related):
    """Runs a set as one batch, and returns its samples' truth."""
    truth = read_table(source / "samples.tsv")
    sheet = truth[["sample"]].assign(file=[source / f"{name}.tsv.gz" for name in truth["sample"]])
    options = ["--absolute"]
    if are_related:
        sheet["patient"] = truth["patient"]
    if (source / "gc").is_dir():
        options += ["--gc", source / "gc" / "hg19.tsv.gz", "--genome", "hg19"]
    if has_alleles and (source / "snps").is_dir():
        sheet["alleles"] = [source / "snps" / f"{name}.tsv.gz" for name in truth["sample"]]
    elif has_alleles:
        options.append("--alleles")
    folder.mkdir(parents=True, exist_ok=True)
    sheet.to_csv(folder / "sheet.tsv", sep="\t", index=False)
    processes.bayesseg([], folder, "--samples", folder / "sheet.tsv", *options)
    return truth


def is_right(solution, truth):
    is_near = abs(solution["ploidy"] - truth.ploidy) <= max(0.3, 0.1 * truth.ploidy)
    return is_near and abs(solution["purity"] - truth.purity) <= 0.1


def pieces(source, folder, name):
    """Returns the overlaps of the true segments and the found ones, with their bases."""
    pairs = read_table(source / "copies" / f"{name}.tsv").merge(
        read_table(folder / f"{name}.segments.tsv"), on="chrom", suffixes=("_true", "")
    )
    pairs["bases"] = np.minimum(pairs.end, pairs.end_true) - np.maximum(pairs.start, pairs.start_true)
    return pairs.query("bases > 0")


def tally(source, folder, truth):
    """Returns a sample's figures, its solutions, and its pieces' calls. The last two are stated, and true or not."""
    fit, pairs = (
        json.loads((folder / f"{truth.sample}.json").read_text())["tumour"],
        pieces(source, folder, truth.sample),
    )
    solutions = [
        {"stated": each["probability"], "true": is_right(each, truth), "weight": 1} for each in fit["solutions"]
    ]
    first = solutions[0] if solutions else {"stated": 0, "true": False}
    off, is_flagged = (pairs.total - pairs.total.round()).abs(), pairs.cell_fraction < 1
    bases = pairs.bases * first["true"]
    figures = {
        "is_first": truth.patient in FIRST_HALF,
        "solved": first["true"],
        "stated": first["stated"],
        "covered": fit["purity_low"] - 0.01 <= truth.purity <= fit["purity_high"] + 0.01,
        "width": fit["purity_high"] - fit["purity_low"],
        "mixed": bases[off > 0.2].sum(),
        "flagged": bases[(off > 0.2) & is_flagged].sum(),
        "clonal": bases[off < 0.05].sum(),
        "falsely flagged": bases[(off < 0.05) & is_flagged].sum(),
    }
    ordered = pairs.sort_values("total")
    change = pairs.total - round(ordered.total[ordered.bases.cumsum() >= ordered.bases.sum() / 2].iloc[0])
    calls = [
        pd.DataFrame({"stated": stated, "true": true, "weight": pairs.bases})
        for stated, true in ((pairs.p_gain, change > 0.15), (pairs.p_loss, change < -0.15))
    ]
    return figures, pd.DataFrame(solutions), pd.concat(calls)


def print_scores(name, rows):
    sure, sums = rows[rows.stated >= 0.9], rows.sum()
    print_row(
        name,
        f"{rows.solved.sum()} of {len(rows)}",
        f"{rows.stated.sum():.1f}",
        f"{sure.solved.sum()} of {len(sure)}",
        rows.covered.sum(),
        f"{rows.width.median():.2f}",
        f"{sums['flagged'] / max(sums['mixed'], 1):.0%}",
        f"{sums['falsely flagged'] / max(sums['clonal'], 1):.1%}",
    )


def print_calibration(title, claims, bands, is_counted):
    print_header(title, *(f"{low:g} to {high:g}" for low, high in pairwise(bands)))
    for name, rows in claims.items():
        cells = []
        for _, own in rows.groupby(pd.cut(rows.stated, bands, include_lowest=True), observed=False):
            stated, true = ((own[key] * own.weight).sum() / max(own.weight.sum(), 1) for key in ("stated", "true"))
            cells.append(f"{stated:.2f} / {true:.2f}" + f" ({len(own)})" * is_counted if len(own) else "")
        print_row(name, *cells)


def main(data, results, are_related=False):
    solutions, calls = {}, {}
    print_header(
        "Set", "Solved", "Expected", "Sure and right", "Covered", "Width", "Subclonal flagged", "Clonal flagged"
    )
    for has_alleles in (True, False):
        for source in (data / "clones", data / "biopsies"):
            name = source.name + ("" if has_alleles else ", log ratios alone")
            folder = results / (source.name + ("" if has_alleles else "_ratios"))
            truths = run(source, folder, has_alleles, are_related).query("purity >= @LEAST_PURITY")
            figures, own_solutions, own_calls = zip(
                *(tally(source, folder, each) for each in truths.itertuples()), strict=True
            )
            rows, solutions[name], calls[name] = pd.DataFrame(figures), pd.concat(own_solutions), pd.concat(own_calls)
            print_scores(name, rows)
            print_scores("  first half", rows[rows.is_first])
            print_scores("  second half", rows[~rows.is_first])
    print_calibration("Solutions: stated / observed", solutions, SOLUTION_BANDS, is_counted=True)
    print_calibration("Gains and losses, by bases", calls, CALL_BANDS, is_counted=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="folder that holds the real sets")
    parser.add_argument("--keep", type=Path, help="folder in which to keep the results")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(arguments.data.absolute(), arguments.keep or Path(scratch))
