"""The steps from a raw sample to one that is ready to segment, in order. Each sees the whole sample."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayesseg.core._errors import DataError
from bayesseg.data._genomes import Genome
from bayesseg.data._grid import Grid, Panel
from bayesseg.data._hyperparameters import Whole
from bayesseg.data._measurements import CENTRED_SCALES
from bayesseg.data._sample import Sample
from bayesseg.prepare import _sex
from bayesseg.prepare._correct import correct
from bayesseg.prepare._covariates import Covariates
from bayesseg.prepare._gaps import centromere_bins, check_build
from bayesseg.prepare._rebuild import without
from bayesseg.prepare._scale import to_log2
from bayesseg.prepare._shallow import without_skew

_SEGMENT_BASES, _UNEVEN = 10_000_000, 4  # rows this long, and this many times the shortest, are hardly bins
_FEW_BINS = 20
MATCHED = "the matched normal"  # the label of a panel that is just that


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """What the steps may use, beyond the sample."""

    wholes: Sequence[Whole] = ()  # what earlier runs fitted
    covariates: Covariates = field(default_factory=Covariates)
    panel: Panel | None = None
    normal: Sample | None = None  # prepared already; without a panel of others, it is the panel instead
    genome: Genome | None = None
    sex: str | None = None
    ignore_gaps: bool = False

    @property
    def corrects(self) -> bool:
        return bool(self.covariates) or self.panel is not None

    @property
    def steps(self) -> list[str]:
        """The names of those that change the values. What was fitted after other steps does not apply."""
        used = {"fasta": self.covariates.sequences, "panel": self.panel, "normal": self.normal, "genome": self.genome}
        return [*sorted(self.covariates.tracks), *(name for name, each in used.items() if each is not None)]


def prepare(raw: Sample, given: Preparation) -> Sample:
    sample = _with_stored_fit(replace(raw, genome=given.genome), given)
    if given.genome is not None:
        check_build(sample.name, Grid.of(sample), given.genome)
    sample = to_log2(sample, given.corrects)
    if given.genome is not None and given.panel is None and "count" in sample.scales:
        sample = without(sample, {"in a centromere": centromere_bins(sample, given.genome)}, given.ignore_gaps)
    if given.corrects:
        sample = without(*correct(sample, given.covariates, given.panel, given.normal), given.ignore_gaps)
    if any(sample.whole.pseudocounts):
        sample = without_skew(sample)
    if "raw" not in sample.scales:
        sample = _with_sex(sample, given)
    return replace(sample, warnings=[*sample.warnings, *_warnings(sample, given)])


def _with_stored_fit(sample: Sample, given: Preparation) -> Sample:
    """An earlier run's fit is used only if this sample is all or part of that run's."""
    whole = next((each for each in given.wholes if each.steps == given.steps and _is_part_of(sample, each)), None)
    if whole is None:
        return replace(sample, whole=replace(sample.whole, steps=given.steps))
    is_part = len(sample.chromosomes) < len(whole.checksums)
    if is_part and (given.corrects or given.sex is not None):
        raise DataError(
            f"{sample.name}: this is part of a sample, and corrections and --sex need the whole; "
            "give the whole input with --chrom"
        )
    return replace(sample, whole=whole, is_part=is_part)


def _with_sex(sample: Sample, given: Preparation) -> Sample:
    if not any(key in sample.extents for key in _sex.sex_keys(sample.extents)):
        return sample
    reference = given.panel.sex if given.panel else "female" if "count" in sample.scales else None
    found = _sex.measure(sample)
    seen = found.sex(reference)
    if given.normal is not None or (given.panel is not None and given.panel.label == MATCHED):
        seen = (given.normal.corrections.get("sex", {}).get("seen") if given.normal else reference) or seen
    if "depth ratio" in sample.scales:  # against the same person, so the ratios cannot tell
        reference, seen = given.sex, None
    sex = seen if given.sex == "auto" else given.sex
    neutral = _sex.neutral_levels(sex, reference, found) if sex else _sex.Levels(0.0, 0.0)
    report = {
        "used": sex,
        "seen": seen,
        "x_level": found.x,
        "y_level": found.y,
        "x_neutral": neutral.x,
        "y_neutral": neutral.y,
    }
    report = {key: None if value != value else value for key, value in report.items()}
    sample = replace(
        sample,
        corrections={**sample.corrections, "sex": report},
        warnings=[*sample.warnings, *_sex.warnings(given.sex, seen, found, neutral)],
    )
    if sex is None:
        return sample
    return _sex.with_zones(without(sample, _sex.masks(sample, sex, neutral), given.ignore_gaps), sex, neutral)


def _is_part_of(sample: Sample, whole: Whole) -> bool:
    are_counts = [count is not None for count in whole.median_counts]
    return sample.whole.checksums.items() <= whole.checksums.items() and are_counts == [
        scale in CENTRED_SCALES for scale in sample.scales
    ]


def _warnings(sample: Sample, given: Preparation) -> Iterator[str]:
    if "count" in sample.scales and not given.corrects:
        yield "raw counts still hold GC and mappability bias; correct them with --gc, --fasta, --normal or --reference"
    if "count" in sample.scales and len(sample.whole.checksums) == 1:
        yield (
            f"its counts were divided by their median on {sample.chromosomes[0].name} alone, which hides a change of "
            "the whole chromosome; give all its files with one --name, or the whole run's JSON with --params"
        )
    if _has_rows_like_segments(sample):
        yield "its rows are long and uneven, as segments are; if they are segments, give the bins that they came from"
    for index, name in enumerate(sample.arrays):
        values = (each.values[each.weights > 0] for each in sample.series_of(index))
        first = next(values)
        if sample.bins >= _FEW_BINS and (first == first[0]).all() and all((each == first[0]).all() for each in values):
            yield f"every value of '{name}' is the same; if the wrong column was read, give --column"


def _has_rows_like_segments(sample: Sample) -> bool:
    if sample.bins > len(sample.chromosomes) * 1000:
        return False
    widths = np.concatenate([each.ends - each.starts for each in sample.chromosomes])
    return (
        2 * widths[widths > _SEGMENT_BASES].sum() > widths.sum() and np.quantile(widths, 0.25) * _UNEVEN < widths.max()
    )
