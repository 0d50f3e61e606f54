"""What is told of a whole constitutional sample: its karyotype, its mosaics and its runs of homozygosity."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesseg.core._arrays import Mask, marked_runs
from bayesseg.core._names import autosomes, counted
from bayesseg.data._results import ChromosomeResult, Findings, Listing
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.data._sex import FEMALE
from bayesseg.germline._mosaics import Mosaic
from bayesseg.germline._ploidy import Balance
from bayesseg.methods._base import Fit

# A whole chromosome's change has this share of its bins, at least so many, and they span so many bases.
_WHOLE_SHARE = 0.9
_FEWEST_BINS = 10
_WHOLE_BASES = 15_000_000
_ONLY_HETS = 0.9  # With more heterozygous SNPs, a file lists no others, and a run of homozygosity is just a gap in it.
_POOR_MATCH = 1.6  # times the noise that is typical of its reference samples
_Y_SIGNAL = -1.3, -0.3  # One Y lies between about these levels, against two copies.
_PLAIN_IMBALANCE = 0.05
_MOSAIC_KINDS = {-1: "loss", 0: "loh", 1: "gain"}


class Overlays(NamedTuple):
    """What lies over one chromosome's whole copies."""

    mosaics: Sequence[Mosaic]
    is_homozygous: Mask  # It marks the segments that lie in a run of homozygosity.


class _Run(NamedTuple):
    chromosome: Chromosome
    start: int
    end: int
    probability: float


@dataclass(frozen=True, kw_only=True, eq=False)
class GermlineFit(Fit):
    sample: Sample
    overlays: Sequence[Overlays]  # for each chromosome
    balance: Balance
    het_share: float | None  # It is None without usable SNPs.

    def findings(self, results: Sequence[ChromosomeResult]) -> Findings:
        pairs = list(zip(results, self.overlays, strict=True))
        wholes = {each.chromosome.key: _whole_chromosome(each) for each in results}
        entry = {
            "ploidy": 3 if self.balance.is_triploid else 2,
            "sex_chromosomes": _sex_chromosomes(self.sample, wholes),
            "aneuploidies": [whole for whole in wholes.values() if whole is not None and whole["call"] != "neutral"],
            "mosaics": [each for result, overlays in pairs for each in _mosaics(result.chromosome, overlays.mosaics)],
            "weak_share": float(np.concatenate([each.is_weak for each in results if each.is_weak is not None]).mean()),
        }
        listings = {}
        if self.sample.has_alleles:
            runs = [run for result, overlays in pairs for run in _runs(result, overlays.is_homozygous)]
            entry |= self._homozygous_share(results, runs)
            rows = [
                (run.chromosome.name, run.start, run.end, "roh", round(1000 * run.probability))
                for run in runs
                if self.sample.is_wanted(run.chromosome.key)
            ]
            listings[".roh.bed"] = Listing(rows, track=("runs of homozygosity", "useScore=1"))
        calls = sum(call != "neutral" for each in results for call in each.calls.call)
        return Findings(
            entries={"germline": entry},
            listings=listings,
            notes=[_note(entry, calls)],
            warnings=list(self._warnings(entry)),
        )

    def _homozygous_share(self, results: Sequence[ChromosomeResult], runs: Sequence[_Run]) -> dict[str, Any]:
        if self.het_share is None or self.het_share >= _ONLY_HETS:
            return {"roh_bases": None, "roh_share": None}
        chromosomes = {each.chromosome.key: each.chromosome for each in results}
        keys = autosomes(list(chromosomes))
        spanned = sum(int(chromosomes[key].ends[-1] - chromosomes[key].starts[0]) for key in keys)
        bases = sum(run.end - run.start for run in runs if run.chromosome.key in keys)
        return {"roh_bases": bases, "roh_share": bases / max(spanned, 1)}

    def _warnings(self, entry: Mapping[str, Any]) -> Iterator[str]:
        if (ratio := self.sample.corrections.get("noise_against_normals", 0.0)) > _POOR_MATCH:
            yield (
                f"it matches the other samples poorly: against them its noise is {ratio:.1f} times the usual, and a "
                f"one-exon deletion would be missed in {entry['weak_share']:.0%} of its bins; repeat it, or run it "
                "with its own batch"
            )
        sex = self.sample.sex
        if sex is not None and sex.asked == "auto" and sex.used == FEMALE and _Y_SIGNAL[0] < sex.y_level < _Y_SIGNAL[1]:
            yield (
                f"it is taken for female, but its Y has a signal ({sex.y_level:+.2f}); if it may be XXY, give --sex "
                "male"
            )
        if self.balance.is_triploid:
            yield "its alleles are two to one on nearly all autosomes, so it is called triploid"
        elif self.balance.usual_imbalance > _PLAIN_IMBALANCE:
            yield (
                f"its heterozygous SNPs lie {self.balance.usual_imbalance:.2f} off balance on most autosomes, as in a "
                "mixture of two people or a mosaic triploid; check the sample"
            )
        if self.het_share is not None and self.het_share >= _ONLY_HETS:
            yield "nearly all its SNPs are heterozygous, so runs of homozygosity cannot be seen; give the others too"


def _note(entry: Mapping[str, Any], calls: int) -> str:
    note = counted(calls, "call")
    if entry["mosaics"]:
        note += f" and {counted(len(entry['mosaics']), 'mosaic')}"
    if entry["sex_chromosomes"] not in (None, "XX", "XY"):
        note += f"; its sex chromosomes are {entry['sex_chromosomes']}"
    if entry.get("roh_bases"):
        note += f"; {entry['roh_share']:.1%} of its autosomes are in runs of homozygosity"
    return f"{note}; a deletion of one bin alone would be missed in {entry['weak_share']:.0%} of its bins"


def _mosaics(chromosome: Chromosome, mosaics: Sequence[Mosaic]) -> Iterator[dict[str, Any]]:
    for mosaic in sorted(mosaics, key=lambda each: each.start):
        yield {
            "chrom": chromosome.name,
            "start": int(chromosome.starts[mosaic.start]),
            "end": int(chromosome.ends[mosaic.end - 1]),
            "kind": _MOSAIC_KINDS[mosaic.change],
            "cell_fraction": mosaic.cell_fraction,
            "cell_fraction_low": mosaic.fraction_interval[0],
            "cell_fraction_high": mosaic.fraction_interval[1],
            "probability": mosaic.probability,
        }


def _runs(result: ChromosomeResult, is_homozygous: Mask) -> Iterator[_Run]:
    """Yields the runs of homozygosity. Segments in a row are one run."""
    assert result.copies is not None
    chromosome = result.chromosome
    bounds = result.bounds
    p_loh = np.nan_to_num(result.copies.p_loh, nan=0.5)
    for first, stop in marked_runs(is_homozygous):
        start, end = int(chromosome.starts[bounds[first]]), int(chromosome.ends[bounds[stop] - 1])
        yield _Run(chromosome, start, end, float(np.average(p_loh[first:stop], weights=np.diff(bounds)[first:stop])))


def _whole_chromosome(result: ChromosomeResult) -> dict[str, Any] | None:
    """Returns the copies that nearly all of it has, outside any pseudoautosomal region. None if there are none such."""
    chromosome = result.chromosome
    copies = result.copies
    assert copies is not None
    sizes = np.diff(result.bounds) * np.array([not zone.is_pseudoautosomal for zone in result.zones])
    total = int(np.bincount(copies.total, sizes).argmax())
    weights = sizes * (copies.total == total)
    if weights.sum() < max(_WHOLE_SHARE * sizes.sum(), _FEWEST_BINS):
        return None
    call = result.calls.call[int(weights.argmax())]
    if call != "neutral" and chromosome.ends[-1] - chromosome.starts[0] < _WHOLE_BASES:  # It may be one gene's change.
        return None
    return {
        "chrom": chromosome.name,
        "call": call,
        "copies": total,
        "cell_fraction": float(np.average(copies.cell_fraction, weights=weights)),
        "probability": float(np.average(copies.probability, weights=weights)),
    }


def _sex_chromosomes(sample: Sample, wholes: Mapping[str, Mapping[str, Any] | None]) -> str | None:
    """Returns those of most of the cells, such as XXY or X0, or None if the bins do not tell."""
    sex = sample.sex
    if sex is None or sex.used is None or "Y" not in sample.whole_keys or wholes.get("X") is None:
        return None
    counts = {"X": 2, "Y": 0} if sex.used == FEMALE else {"X": 1, "Y": 1}
    for key in counts:
        if (whole := wholes.get(key)) is not None and whole["cell_fraction"] > 0.5:
            counts[key] = whole["copies"]
    letters = "X" * counts["X"] + "Y" * counts["Y"]
    return "X0" if letters == "X" else letters
