"""What a run tells of its approximations, and of the things that its segments leave out."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bayesseg.analysis._sex_warnings import sex_warnings
from bayesseg.calls import _quality
from bayesseg.core._arrays import median
from bayesseg.core._names import abridge, autosomes, counted
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._related import Relatives
from bayesseg.data._results import ChromosomeResult, SampleResult
from bayesseg.data._sample import Sample
from bayesseg.methods._base import Method, Priors
from bayesseg.write import _tables

_NEAR_CERTAIN = 0.95
_SAME_LEVEL = 0.2  # in log2
_RIVAL = 0.8  # A rival level needs this share of the baseline's chromosomes.
_FEWEST_TO_RIVAL = 3  # Fewer autosomes are always warned of.
_MOST_TO_RIVAL = 100  # More autosomes are scaffolds.
_ROUNDING = 1e-9
_log = logging.getLogger(__name__)
_MANY_STRAYS = 0.1  # of the SNPs that are homozygous for one allele
_PLAIN_STRAY = 0.025  # Errors of reading do not reach this BAF.
_NEARLY_ALL = 0.9  # With more heterozygous SNPs, too few others are left to tell anything by.


def warnings(
    method: Method, priors: Priors, results: Sequence[ChromosomeResult], quality: Sequence[Mapping[str, float]]
) -> Iterator[str]:
    yield from priors.warnings
    yield from _of_approximations(method, results)
    yield from _of_neutral_levels(method)
    yield from _of_alleles(method.hyperparameters.alleles)
    if method.settings.has_ratio_levels:
        yield from _quality.warnings(method.sample, quality)
    if method.sample.is_part and (priors.relatives or priors.trust):
        yield (
            "it is part of a sample, so what it borrows is judged from this part alone; give the whole input with "
            "--chrom, for the whole run's result"
        )


def _of_approximations(method: Method, results: Sequence[ChromosomeResult]) -> Iterator[str]:
    settings, calling = method.settings, method.calling
    caps = {each.chromosome.name: each.computation["max_segments"] for each in results}
    if capped := [name for name, cap in caps.items() if cap not in (None, settings.max_segments)]:
        yield (
            f"the gaps of {abridge(capped)} could hold any number of unobserved segments, so their count is capped "
            "(max_segments in the JSON); --prior geometric needs no cap"
        )
    if coarse := [each for each in results if each.computation["coarsened"]]:
        errors = (each.computation[key] for each in coarse for key in ("largest_cell_mass", "largest_merge_risk"))
        yield (
            f"the posterior of {_names(coarse)} is too diffuse for the work budget, so it was coarsened; a probability "
            f"may be off by about {max(map(float, errors)):.2g}. A lower rate sharpens it, and --method exact has no "
            "budget"
        )
    if modes := [each for each in results if each.computation["estimate"] != calling.estimate]:
        yield f"reporting the joint mode on {_names(modes)}, to keep the length limits"
    least = calling.least_probability - _ROUNDING
    doubtful = sum(np.count_nonzero(each.breakpoints.probability < least) for each in results)
    if doubtful and method.rules.least_probability is None:  # Otherwise --min-prob is a limit on the calls.
        yield f"keeping {counted(int(doubtful), 'breakpoint')} under --min-prob, which --max-length needs"


def _of_neutral_levels(method: Method) -> Iterator[str]:
    sample, calling = method.sample, method.calling
    yield from sex_warnings(sample, [sample.genome.key_of(name) for name in calling.chrom_baselines])
    if sample.is_centred and method.uses_baseline and calling.baseline in (0, "median"):
        yield from _of_rival_baseline(sample)
    if calling.baseline == "median" and not autosomes(sample.whole_keys):
        yield "it has no autosome, so its baseline is the median of its other chromosomes; give the whole sample"
    if absent := [name for name in calling.chrom_baselines if sample.genome.key_of(name) not in sample.whole_keys]:
        _log.info("%s: has no %s for --chrom-baseline", sample.name, abridge(absent))


def _of_rival_baseline(sample: Sample) -> Iterator[str]:
    """Counts are centred on their commonest level, which is only a guess where another is about as common."""
    levels = np.array([median(each.mean_values()) for each in sample.autosomes()])
    others = levels[np.abs(levels) > _SAME_LEVEL]
    if sample.is_part or not _FEWEST_TO_RIVAL <= len(levels) <= _MOST_TO_RIVAL or not len(others):
        return
    alike = np.count_nonzero(np.abs(others[:, None] - others) <= _SAME_LEVEL / 2, axis=1)
    if alike.max() >= _RIVAL * (len(levels) - len(others)):
        yield (
            f"its baseline cannot be known: about as many chromosomes lie at {others[alike.argmax()]:+.2f} as at 0. "
            "Give --baseline if that is the neutral level, or --absolute for a tumour"
        )


def _names(results: Sequence[ChromosomeResult]) -> str:
    return abridge([each.chromosome.name for each in results])


def notes_on(result: SampleResult) -> Iterator[str]:
    """Yields the lines that the log gives of a finished sample."""
    if len(merged := np.concatenate([each.merged for each in result.chromosomes])):
        yield (
            f"left out {counted(len(merged), 'breakpoint')} ({np.count_nonzero(merged >= _NEAR_CERTAIN)} near-certain) "
            f"with a shift under {result.options['min_shift']:.3g}; --min-shift 0 brings them back"
        )
    yield from result.findings.notes
    if (trust := result.trust) is not None:
        usable = f"{trust.used:,} of its {trust.listed:,} known breakpoints can be used"
        yield f"{usable}, and its copies change at about {trust.share:.0%} of those"
    if result.relatives is not None and result.relatives.relations:
        yield _of_relatives(result.relatives)
    focal = _tables.focal(result)
    if count := len(focal["bins"]):
        note = f"the focal list has {counted(count, 'run')}; the strongest is {_describe(focal, 0)}"
        if focal["reported"][0] and len(others := np.flatnonzero(~focal["reported"])):
            note += f", and the strongest that is no segment is {_describe(focal, int(others[0]))}"
        yield note


def _of_relatives(relatives: Relatives) -> str:
    sure = {name: each for name, each in relatives.relations.items() if each.is_sure}
    if not sure:
        return f"it is not sure to share a tumour with another sample of {relatives.patient}"
    name, closest = max(sure.items(), key=lambda pair: pair[1].shared)
    return (
        f"it shares a tumour with {abridge(list(sure))}; it has {closest.shared:.0%} of the breakpoints of {name}, and "
        f"{closest.scale:.3g} times its share of tumour DNA ({closest.low:.3g} to {closest.high:.3g})"
    )


def _describe(focal: _tables.Table, row: int) -> str:
    names = "chrom", "start", "end", "bins", "log2", "probability"
    chrom, start, end, bins, level, probability = (focal[name][row] for name in names)
    return f"{chrom}:{start}-{end} ({counted(bins, 'bin')} at {level:+.2f}, probability {probability:.2f})"


def _of_alleles(alleles: Hyper) -> Iterator[str]:
    """Yields warnings of what the alleles' learned noise gives away."""
    if alleles.get("stray_baf", 0.0) < _PLAIN_STRAY or alleles["het_share"] > _NEARLY_ALL:
        return
    baf = f"{alleles['stray_baf']:.2f}"
    if alleles["stray_b_share"] >= _MANY_STRAYS:
        yield (
            f"many homozygous SNPs have a second allele at a BAF near {baf}, as if it were contaminated with another "
            "person's DNA. They are not taken for LOH, but check the sample"
        )
    elif alleles["stray_a_share"] >= _MANY_STRAYS:
        yield (
            f"many variants have a BAF near {baf}, as artefacts and faint somatic calls do. They are not taken for "
            "LOH, but known germline SNPs would serve better"
        )
