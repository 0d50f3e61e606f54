"""The steps from a raw sample to one that is ready to segment, in order. Each sees the whole sample."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayesseg.core._arrays import Mask
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, autosomes, has_sex_chromosomes
from bayesseg.data._assumptions import Assumptions
from bayesseg.data._builds import Build
from bayesseg.data._grid import Grid, Panel
from bayesseg.data._hyperparameters import SampleFit
from bayesseg.data._measurements import CENTRED_SCALES
from bayesseg.data._sample import Sample
from bayesseg.data._sex import MALE
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._covariates import Covariates, find_targets
from bayesseg.prepare._rebuild import with_absent, without
from bayesseg.prepare._scale import to_log2, without_skew
from bayesseg.prepare._usable import check_not_swapped, check_replicates
from bayesseg.prepare._zones import with_sex

_FEW_CHROMOSOMES = 2  # With no more, a change of one of them is as likely a change of the other.
_HETEROCHROMATIN_LEVEL = -1.5  # log2: bins beside a centromere that lie lower are its heterochromatin


@dataclass(frozen=True, kw_only=True, eq=False)
class Preparation:
    """What the steps may use, beyond the sample."""

    wholes: Sequence[SampleFit] = ()  # what earlier runs fitted
    covariates: Covariates = field(default_factory=Covariates)
    panel: Panel | None = None  # of other people
    normal: Sample | None = None  # in log2, and corrected if there is a panel
    uncorrected_normal: Sample | None = None  # in log2
    normal_as_panel: Panel | None = None  # what corrects the sample if there is a normal and no panel
    has_two_classes: bool = False  # of counts, on and off target, which are each to be centred
    sex: str | None = None  # None if X and Y are called like the autosomes
    reference_sex: str | None = None
    assumptions: Assumptions = field(default_factory=Assumptions)

    @property
    def corrects(self) -> bool:
        return bool(self.covariates) or self.panel is not None or self.normal is not None or self.has_two_classes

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
    raw, given = _with_own_covariates(raw, given)
    sample = given.covariates.checked(_with_stored_fit(raw, given))
    sample = uncorrected = to_log2(sample, given.corrects)
    check_replicates(sample)
    if given.uncorrected_normal is not None:
        check_not_swapped(sample, given.uncorrected_normal)
    panel = given.panel or given.normal_as_panel
    if sample.genome.build is not None and panel is None and "count" in sample.scales:
        sample = without(sample, {"in a centromere": centromere_bins(sample, sample.genome.build)})
    if given.panel is not None:
        sample = replace(sample, from_cohort=given.panel.from_cohort)
        if given.assumptions.needs_absent_bins:
            sample = with_absent(sample, given.panel.rekeyed(sample.genome).grid)
    if given.corrects:
        from bayesseg.prepare._correct import correct

        sample = without(*correct(sample, given.covariates, panel, given.normal if given.panel else None))
    if any(sample.whole.pseudocounts) and given.assumptions.needs_skew_corrected:
        sample = without_skew(sample)
    if "raw" not in sample.scales and has_sex_chromosomes(sample.whole_keys):
        sample = _with_found_sex(uncorrected, sample, given)
    build = sample.genome.build
    whole = replace(sample.whole, scales=sample.scales, genome=None if build is None else build.name)
    return replace(sample, whole=whole).with_warnings(_warnings(sample, given))


def _with_own_covariates(raw: Sample, given: Preparation) -> tuple[Sample, Preparation]:
    """Adds what the input itself tells of its bins: their GC content, and which of them are a capture's targets."""
    panel = given.panel or given.normal_as_panel
    covariates = given.covariates.with_own(raw, panel)
    own = covariates.tracks.keys() - given.covariates.tracks.keys()
    if "gc" in own:
        raw = raw.with_decision("gc", "own column", "its input has one", "--gc")
    has_two_classes = False
    if "on_target" in own:
        raw = raw.with_decision("targets", "own column", "its input has one", "--gc")
    elif panel is None and "count" in raw.scales and "on_target" not in covariates.tracks:
        has_two_classes = not find_targets(raw, Grid.of(raw), {}).all()
    if has_two_classes:
        raw = raw.with_decision("targets", "two classes", "the names or the widths of its bins show them", "--gc")
    return raw, replace(given, covariates=covariates, has_two_classes=has_two_classes)


def _with_found_sex(uncorrected: Sample, sample: Sample, given: Preparation) -> Sample:
    """Returns the sample with the zones of its sex. A part of a sample has the sex that was found for all of it."""
    if {"X", "Y"}.isdisjoint(each.key for each in sample.chromosomes):
        return sample
    from bayesseg.prepare._sex import find_sex

    sex = sample.whole.sex
    if not sample.is_part or sex is None or given.sex not in ("auto", sex.asked) or sex.asked is None:
        others = None if given.panel is None else given.panel.rekeyed(sample.genome)
        sex = find_sex(uncorrected, sample, others, given.normal, given.sex, given.reference_sex, given.assumptions)
    sample = with_sex(replace(sample, whole=replace(sample.whole, sex=sex)), sex)
    if sex.asked == "auto":
        reason = f"the probability of a {sex.seen or MALE} is {sex.probability if sex.seen else sex.p_male:.3f}"
        sample = sample.with_decision("sex", sex.used or "unknown", reason, "--sex")
    if sex.used and given.reference_sex is None and not sample.is_centred:
        reason = f"its probability is {sex.p_reference():.3f}"
        sample = sample.with_decision("reference_sex", str(sex.reference), reason, "--reference-sex")
    return sample


def _with_stored_fit(sample: Sample, given: Preparation) -> Sample:
    """Gives the sample an earlier run's fit, if it is all or part of that run's sample."""
    steps = given.steps(sample)
    whole = next((each for each in given.wholes if each.steps == steps and _is_part_of(sample, each)), None)
    if whole is None:
        return replace(sample, whole=replace(sample.whole, steps=steps))
    is_part = len(sample.chromosomes) < len(whole.checksums)
    if is_part and given.corrects:
        raise DataError(
            f"{sample.name}: this is part of a sample, and corrections need the whole; give the whole input with "
            "--chrom"
        )
    return replace(sample, whole=whole, is_part=is_part)


def _is_part_of(sample: Sample, whole: SampleFit) -> bool:
    were_centred = [count is not None for count in whole.median_counts]
    are_centred = [scale in CENTRED_SCALES for scale in sample.scales]
    return sample.whole.is_within(whole) and were_centred == are_centred


def _warnings(sample: Sample, given: Preparation) -> Iterator[str]:
    covariates = given.covariates
    is_corrected = given.panel or given.normal or covariates.sequences or covariates.tracks.keys() - {"on_target"}
    if "count" in sample.scales and not is_corrected:
        yield "raw counts still hold GC and mappability bias; correct them with --gc, --fasta, --normal or --reference"
    if given.panel is not None and given.panel.is_of_cohort:
        yield from _cohort_warnings(len(given.panel.normals))
    centred_on = autosomes(sample.whole_keys) or sample.whole_keys
    if sample.is_centred and len(sample.whole_keys) == 1:
        yield (
            f"its counts were divided by their median on {sample.chromosomes[0].name} alone, which hides a change of "
            "the whole chromosome; give all its files to one run, or the whole run's JSON with --params"
        )
    elif sample.is_centred and len(centred_on) <= _FEW_CHROMOSOMES:
        yield (
            f"its baseline cannot be known: its counts were centred on {abridge(centred_on)} alone, so a loss of one "
            "gene or chromosome looks like a gain of the rest. If you know the neutral level, give --baseline"
        )
    if sample.is_centred and given.reference_sex is not None:
        yield "--reference-sex is for log ratios, and has no effect on counts; leave it out"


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
