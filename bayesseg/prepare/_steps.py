"""The steps from a raw sample to one that is ready to segment, in order. Each sees the whole sample."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayesseg.core._arrays import Mask
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, autosomes, has_sex_chromosomes
from bayesseg.data._builds import Build
from bayesseg.data._grid import Panel
from bayesseg.data._hyperparameters import SampleFit
from bayesseg.data._measurements import CENTRED_SCALES
from bayesseg.data._sample import Sample
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._covariates import Covariates
from bayesseg.prepare._rebuild import with_absent, without
from bayesseg.prepare._scale import to_log2, without_skew
from bayesseg.prepare._zones import with_sex

_SEGMENT_BASES, _UNEVEN = 10_000_000, 4  # Rows this long, and this many times the shortest, are hardly bins.
_FEW_BINS = 20
_FEW_CHROMOSOMES = 2  # With no more, a change of one of them is as likely a change of the other.
_HETEROCHROMATIN_LEVEL = -1.5  # log2: bins beside a centromere that lie lower are its heterochromatin


@dataclass(frozen=True, kw_only=True, eq=False)
class Preparation:
    """What the steps may use, beyond the sample."""

    wholes: Sequence[SampleFit] = ()  # what earlier runs fitted
    covariates: Covariates = field(default_factory=Covariates)
    panel: Panel | None = None  # of other people
    normal: Sample | None = None  # in log2, and corrected if there is a panel
    normal_as_panel: Panel | None = None  # what corrects the sample if there is a normal and no panel
    sex: str | None = None
    reference_sex: str | None = None
    is_germline: bool = False

    @property
    def corrects(self) -> bool:
        return bool(self.covariates) or self.panel is not None or self.normal is not None

    def steps(self, sample: Sample) -> list[str]:
        """Returns the names of the steps that change the values. What was fitted after other steps does not apply."""
        used = {
            "fasta": self.covariates.sequences,
            "panel": self.panel or self.normal_as_panel,
            "normal": self.panel and self.normal,
            "genome": sample.genome.build,
        }
        return [*sorted(self.covariates.tracks), *(name for name, each in used.items() if each is not None)]


def prepare(raw: Sample, given: Preparation) -> Sample:
    sample = given.covariates.checked(_with_stored_fit(raw, given))
    sample = uncorrected = to_log2(sample, given.corrects)
    panel = given.panel or given.normal_as_panel
    if sample.genome.build is not None and panel is None and "count" in sample.scales:
        sample = without(sample, {"in a centromere": centromere_bins(sample, sample.genome.build)})
    if given.panel is not None:
        sample = replace(sample, from_cohort=given.panel.from_cohort)
        if given.is_germline:
            sample = with_absent(sample, given.panel.rekeyed(sample.genome).grid)
    if given.corrects:
        from bayesseg.prepare._correct import correct

        sample = without(*correct(sample, given.covariates, panel, given.normal if given.panel else None))
    if any(sample.whole.pseudocounts) and not given.is_germline:  # whose model has that skew in it
        sample = without_skew(sample)
    if "raw" not in sample.scales and has_sex_chromosomes([each.key for each in sample.chromosomes]):
        from bayesseg.prepare._sex import find_sex

        others = None if given.panel is None else given.panel.rekeyed(sample.genome)
        sex = find_sex(uncorrected, sample, others, given.normal, given.sex, given.reference_sex, given.is_germline)
        sample = with_sex(sample, sex)
    return sample.with_warnings(_warnings(sample, given))


def _with_stored_fit(sample: Sample, given: Preparation) -> Sample:
    """Gives the sample an earlier run's fit, if it is all or part of that run's sample."""
    steps = given.steps(sample)
    whole = next((each for each in given.wholes if each.steps == steps and _is_part_of(sample, each)), None)
    if whole is None:
        return replace(sample, whole=replace(sample.whole, steps=steps))
    is_part = len(sample.chromosomes) < len(whole.checksums)
    if is_part and (given.corrects or given.sex is not None):
        raise DataError(
            f"{sample.name}: this is part of a sample, and corrections, --sex and --absolute need the whole; "
            "give the whole input with --chrom"
        )
    return replace(sample, whole=whole, is_part=is_part)


def _is_part_of(sample: Sample, whole: SampleFit) -> bool:
    were_centred = [count is not None for count in whole.median_counts]
    are_centred = [scale in CENTRED_SCALES for scale in sample.scales]
    return sample.whole.checksums.items() <= whole.checksums.items() and were_centred == are_centred


def _warnings(sample: Sample, given: Preparation) -> Iterator[str]:
    if "count" in sample.scales and not given.corrects:
        yield "raw counts still hold GC and mappability bias; correct them with --gc, --fasta, --normal or --reference"
    if given.panel is not None and given.panel.is_of_cohort:
        yield from _cohort_warnings(len(given.panel.normals))
    centred_on = autosomes(sample.whole_keys) or sample.whole_keys
    if sample.is_centred and len(sample.whole_keys) == 1:
        yield (
            f"its counts were divided by their median on {sample.chromosomes[0].name} alone, which hides a change of "
            "the whole chromosome; give all its files with one --name, or the whole run's JSON with --params"
        )
    elif sample.is_centred and len(centred_on) <= _FEW_CHROMOSOMES:
        yield (
            f"its baseline cannot be known: its counts were centred on {abridge(centred_on)} alone, so a loss of one "
            "gene or chromosome looks like a gain of the rest. If you know the neutral level, give --baseline"
        )
    if sample.is_centred and given.reference_sex is not None:
        yield "--reference-sex is for log ratios, and has no effect on counts; leave it out"
    if _has_rows_like_segments(sample):
        yield "its rows are long and uneven, as segments are; if they are segments, give the bins that they came from"
    for index, name in enumerate(sample.arrays):
        values = (each.values[each.weights > 0] for each in sample.series_of(index))
        first = next(values)
        if sample.bins >= _FEW_BINS and (first == first[0]).all() and all((each == first[0]).all() for each in values):
            yield f"every value of '{name}' is the same; if the wrong column was read, give --column"


def _cohort_warnings(others: int) -> Iterator[str]:
    if others == 1:
        yield (
            "it has only one other sample to be held against, so a loss in either shows as a gain in the other, and "
            "what both have is lost; give at least ten samples, or a panel with --reference"
        )
    elif others < constants.FEW_OTHERS:
        yield (
            f"it has only {others} other samples to be held against, so noisy bins are not known, one-bin calls are "
            "less sure, and a variant that half of them carry may be lost; give at least ten samples"
        )


def _has_rows_like_segments(sample: Sample) -> bool:
    if sample.bins > len(sample.chromosomes) * 1000:
        return False
    widths = np.concatenate([each.ends - each.starts for each in sample.chromosomes])
    is_mostly_long = 2 * widths[widths > _SEGMENT_BASES].sum() > widths.sum()
    return bool(is_mostly_long and np.sort(widths)[len(widths) // 4] * _UNEVEN < widths.max())


def centromere_bins(sample: Sample, build: Build) -> Mask:
    """Marks the bins in the build's centromeres.

    The low bins that adjoin them are marked too, and one more on that side, which the gap partly covers.
    """
    masks = []
    for chromosome in sample.chromosomes:
        start, end = build.unsequenced(chromosome.key)
        first, stop = np.searchsorted(chromosome.ends, start, "right"), np.searchsorted(chromosome.starts, end)
        usual = np.flatnonzero(chromosome.mean_values() > _HETEROCHROMATIN_LEVEL)
        if start < end and len(usual):
            before, after = usual[usual < first].max(initial=-1), usual[usual >= stop].min(initial=len(chromosome))
            if before != first - 1:
                first = before
            if after != stop:
                stop = after + 1
        masks.append((np.arange(len(chromosome)) >= first) & (np.arange(len(chromosome)) < stop))
    return np.concatenate(masks)
