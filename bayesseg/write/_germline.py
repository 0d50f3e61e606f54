"""What is written only of a constitutional sample: its entry in the JSON, and its runs of homozygosity."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesseg.core._arrays import marked_runs
from bayesseg.core._names import autosomes
from bayesseg.data._results import ChromosomeResult, SampleResult
from bayesseg.data._tumour import Copies
from bayesseg.write._view import View, lines

# A whole chromosome's change has this share of its bins, and they span this much.
_WHOLE_SHARE, _WHOLE_BASES = 0.9, 15_000_000
_FEWEST_BINS = 10


def roh_bed(view: View) -> Iterator[bytes]:
    yield from view.track_line("runs of homozygosity", "useScore=1")
    yield from lines((*place, "roh", round(1000 * probability)) for *place, probability in runs_of(view.result))


def runs_of(result: SampleResult) -> list[tuple[str, int, int, float]]:
    """Returns each run of homozygosity, with its probability. Segments in a row are one run."""
    assert result.germline is not None
    runs = []
    for each, details, copies in zip(result.chromosomes, result.germline.chromosomes, result.copies, strict=True):
        chromosome, bounds = each.chromosome, each.bounds
        for first, stop in marked_runs(details.is_homozygous):
            probability = np.average(
                np.nan_to_num(copies.p_loh[first:stop], nan=0.5), weights=np.diff(bounds)[first:stop]
            )
            place = int(chromosome.starts[bounds[first]]), int(chromosome.ends[bounds[stop] - 1])
            runs.append((chromosome.name, *place, float(probability)))
    return runs


def germline_entry(result: SampleResult) -> dict[str, Any]:
    germline = result.germline
    assert germline is not None
    wholes = {
        each.chromosome.key: _whole_chromosome(each, copies, calls.call)
        for each, copies, calls in zip(result.chromosomes, result.copies, result.calls, strict=True)
    }
    entry = {
        "ploidy": germline.ploidy,
        "sex_chromosomes": _sex_chromosomes(result, wholes),
        "aneuploidies": [whole for whole in wholes.values() if whole is not None and whole["call"] != "neutral"],
        "mosaics": [
            mosaic._asdict() | {"chrom": each.chromosome.name}
            for each, details in zip(result.chromosomes, germline.chromosomes, strict=True)
            for mosaic in details.mosaics
        ],
        "weak_share": float(np.mean(np.concatenate([each.is_weak for each in germline.chromosomes]))),
    }
    if not result.sample.has_alleles:
        return entry
    keys = autosomes(list(wholes))
    spans = {each.name: int(each.ends[-1] - each.starts[0]) for each in result.sample.chromosomes if each.key in keys}
    bases = sum(end - start for name, start, end, _ in runs_of(result) if name in spans)
    if not germline.has_runs:
        return entry | {"roh_bases": None, "roh_share": None}
    return entry | {"roh_bases": bases, "roh_share": bases / max(sum(spans.values()), 1)}


def _whole_chromosome(result: ChromosomeResult, copies: Copies, calls: list[str]) -> dict[str, Any] | None:
    """Returns the copies that nearly all of it has, outside any pseudoautosomal region. None if there are none such."""
    chromosome = result.chromosome
    sizes = np.diff(result.bounds) * np.array([not zone.is_pseudoautosomal for zone in result.zones])
    total = int(np.bincount(copies.total, sizes).argmax())
    weights = sizes * (copies.total == total)
    if weights.sum() < max(_WHOLE_SHARE * sizes.sum(), _FEWEST_BINS):
        return None
    call = calls[int(weights.argmax())]
    if call != "neutral" and chromosome.ends[-1] - chromosome.starts[0] < _WHOLE_BASES:  # It may be one gene's change.
        return None
    return {
        "chrom": chromosome.name,
        "call": call,
        "copies": total,
        "cell_fraction": float(np.average(copies.cell_fraction, weights=weights)),
        "probability": float(np.average(copies.probability, weights=weights)),
    }


def _sex_chromosomes(result: SampleResult, wholes: dict[str, dict[str, Any] | None]) -> str | None:
    """Returns those of most of the cells, such as XXY or X0, or None if the bins do not tell."""
    sex = result.sample.sex
    if (
        sex is None
        or sex.used is None
        or "Y" not in result.sample.whole_keys
        or not result.sample.is_wanted("Y")
        or wholes.get("X") is None
    ):
        return None
    counts = {"X": 2, "Y": 0} if sex.used == "female" else {"X": 1, "Y": 1}
    for key in counts:
        if (whole := wholes.get(key)) is not None and whole["cell_fraction"] > 0.5:
            counts[key] = whole["copies"]
    letters = "X" * counts["X"] + "Y" * counts["Y"]
    return "X0" if letters == "X" else letters
