"""Measures how often the inferred sex is right on real tumours, and how often X or Y is called in healthy people."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import processes
from panels import melanoma_panel
from processes import print_header, print_row
from scoring import profiles, read_table, sample_of

BANDS = (0.5, 0.9), (0.9, 0.99), (0.99, 1.01)
LONG = 10_000_000


def true_sex(source, patient):
    """The patient's normal tells: its Y has about half the autosomes' depth, or under a tenth."""
    (path,) = [*(source / "raw").glob(f"{patient}_N.*"), *(source / "panel").glob(f"{patient}_N.*")]
    table = read_table(path)
    return "male" if table.query("chrom in ['Y', 'chrY']").depth.median() > 0.2 * table.depth.median() else "female"


def without_y(paths, folder):
    folder.mkdir()
    for path in paths:
        read_table(path).query("chrom not in ['Y', 'chrY']").to_csv(folder / path.name, sep="\t", index=False)
    return sorted(folder.iterdir())


def outcomes(source, inputs, options, folder):
    """Returns the stated probability of each sample's likelier sex, and whether that sex is right."""
    processes.bayesseg(inputs, folder, "--chrom", "X", *options)
    entries = {name: json.loads((folder / f"{name}.json").read_text()) for name in map(sample_of, inputs)}
    sexes = {name.removesuffix("_T"): entry["corrections"]["sex"] for name, entry in entries.items()}
    return [(sex["probability"], sex["used"] == true_sex(source, patient)) for patient, sex in sexes.items()]


def with_long_calls(inputs, options, folder):
    """Returns how many of the samples have a long gain or loss on X or Y."""
    processes.bayesseg(inputs, folder, *options)
    tables = [read_table(folder / f"{sample_of(path)}.segments.tsv") for path in inputs]
    query = f"chrom in ['X', 'Y', 'chrX', 'chrY', '23'] and call != 'neutral' and end - start > {LONG}"
    return f"{sum(not table.query(query).empty for table in tables)} of {len(tables)}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    source, everything = data / "melanoma", []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ways = {
            "Depths and a panel": ("raw", ["--reference", melanoma_panel(data, folder)[0]]),
            "Depths and GC": ("raw", ["--gc", source / "bins.tsv.gz"]),
            "CNVkit's log ratios": ("ratio", []),
        }
        print_header("Tumours", "Right", "Right without Y")
        for number, (way, (kind, options)) in enumerate(ways.items()):
            inputs, cells = sorted((source / kind).glob("*_T.tsv.gz")), []
            for files in (inputs, without_y(inputs, folder / f"inputs{number}")):
                results = outcomes(source, files, options, folder / "results")
                cells.append(f"{sum(is_right for _, is_right in results)} of {len(results)}")
                everything += results
            print_row(way, *cells)
        print_header("With a call of over 10 Mb on X or Y", "Normals", "Tumours")
        for way, (kind, options) in ways.items():
            groups = (sorted((source / kind).glob(f"*_{role}.tsv.gz")) for role in "NT")
            print_row(way, *(with_long_calls(inputs, options, folder / "calls") for inputs in groups))
        print_row("coriell", with_long_calls(profiles(data / "coriell"), [], folder / "calls"), "")
    stated, is_right = np.array(everything).T
    print_header("Stated probability", "Runs", "Mean stated", "Right")
    for low, high in BANDS:
        band = (stated >= low) & (stated < high)
        print_row(f"{low} to {min(high, 1)}", band.sum(), f"{stated[band].mean():.3f}", f"{is_right[band].mean():.3f}")


if __name__ == "__main__":
    main()
