"""Finds a sample's sex, and the levels at which its X and Y are neutral."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, median
from bayesseg.core._names import autosomes
from bayesseg.data._assumptions import Assumptions
from bayesseg.data._grid import Panel
from bayesseg.data._sample import Sample
from bayesseg.data._sex import FEMALE, MALE, SEXES, SURE, Possibility, Sex
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._sex_evidence import heterozygosity_of, is_y_genotyped, levels_of, rough_levels_of
from bayesseg.prepare._sex_model import (
    FEMALE_DNA,
    MALE_DNA,
    REFERENCES,
    TWO_COPIES,
    Heterozygosity,
    Levels,
    Platform,
    Reference,
    posterior,
)


@dataclass(frozen=True, kw_only=True)
class _Evidence:
    platform: Platform
    levels: Levels
    normal: Levels | None = None
    is_self_referenced: bool = False  # The values are against the person's own X and Y, which therefore lie at 0.

    def p_male(self, snps: Heterozygosity | None = None) -> float:
        return float(posterior(self.platform, self.levels, snps, self.normal)[..., 1, :].sum())


class _Outcome(NamedTuple):
    weight: float
    sex: Sex  # with its reference and its neutral levels


def references_of(reference_sex: str | None) -> list[Reference]:
    return [each for each in REFERENCES if reference_sex in (None, each.sex)]


def find_sex(
    uncorrected: Sample,
    sample: Sample,
    panel: Panel | None,
    normal: Sample | None,
    asked: str | None,
    reference_sex: str | None,
    assumptions: Assumptions,
) -> Sex:
    """``panel`` is of other people. With one, the matched normal is corrected by it, and else not at all."""
    measured = levels_of(sample, constants.Y_SD)
    is_array = sample.assay == "probes"
    is_unaltered = not assumptions.has_somatic_changes
    if is_unaltered and is_array and sample.snps:  # A SNP array's software puts two Xs at 0.
        reference_sex = reference_sex or FEMALE
    evidence = _gather(uncorrected, sample, measured, panel, normal, reference_sex)
    evidence = replace(evidence, platform=replace(evidence.platform, is_of_probes=is_array, is_unaltered=is_unaltered))
    if is_unaltered and is_array:  # XXY and X0 turn on whether Y is there, so all signs of Y are used.
        evidence = replace(evidence, levels=replace(evidence.levels, is_y_genotyped=is_y_genotyped(sample)))
    snps = heterozygosity_of(sample)
    joint = posterior(evidence.platform, evidence.levels, snps, evidence.normal)
    by_sexes = joint.sum(axis=(0, 1, 2))
    sex = Sex(
        asked=asked,
        used=None,
        p_male=float(by_sexes[1].sum()),
        evidence=_each_alone(evidence, snps),
        reference=None,
        x_level=measured.x,
        y_level=measured.y,
        is_normal_of_other_sex=bool(1 - np.trace(by_sexes) >= SURE),
    )
    if asked is None:
        return replace(sex, reference=_sure_reference(evidence, joint.sum(axis=(2, 3, 4)), sex))
    outcomes = [
        outcome
        for each in (SEXES if asked == "auto" else [asked])
        for outcome in _outcomes(replace(sex, used=each), evidence, joint[..., SEXES.index(each), :].sum(axis=(2, 3)))
    ]
    used = sex.seen if asked == "auto" else asked
    return replace(sex if used is None else _likeliest_as(used, outcomes), possibilities=_possibilities(outcomes))


def _outcomes(sex: Sex, evidence: _Evidence, weights: Floats) -> Iterator[_Outcome]:
    """Yields the neutral levels under each reference, with its log ratios compressed and not.

    ``weights`` are the posterior of the sex that is used, by reference and compression.
    """
    platform = evidence.platform
    if evidence.is_self_referenced:
        yield _Outcome(float(weights.sum()), _against_own_normal(sex, evidence, weights))
        return
    for reference, row in zip(platform.references, weights, strict=True):
        yield _Outcome(float(row[0]), _against_reference(sex, reference, 1.0))
        if row[1:].sum() > 0:
            compression = float(np.average(platform.compressions[1:], weights=row[1:]))
            yield _Outcome(float(row[1:].sum()), _against_reference(sex, reference, compression))


def _likeliest_as(used: str, outcomes: Sequence[_Outcome]) -> Sex:
    """Returns the likeliest outcome of that sex, against the likelier sex of reference."""
    against = [[each for each in outcomes if (each.sex.used, each.sex.reference) == (used, sex)] for sex in SEXES]
    likelier = max(against, key=lambda group: (sum(each.weight for each in group), len(group)))
    return max(likelier, key=lambda each: each.weight).sex


def _possibilities(outcomes: Sequence[_Outcome]) -> list[Possibility]:
    """Returns the distinct outcomes that are likely enough to matter."""
    weights: dict[tuple[str, str, float, float], float] = {}
    for weight, sex in outcomes:
        key = str(sex.used), str(sex.reference), sex.x_neutral, sex.y_neutral
        weights[key] = weights.get(key, 0.0) + weight
    least = constants.LEAST_POSSIBILITY * sum(weights.values())
    kept = {key: weight for key, weight in weights.items() if weight >= least}
    return sorted(
        (Possibility(round(weight / sum(kept.values()), 4), *key) for key, weight in kept.items()), reverse=True
    )


def _gather(
    uncorrected: Sample,
    sample: Sample,
    measured: Levels,
    panel: Panel | None,
    normal: Sample | None,
    reference_sex: str | None,
) -> _Evidence:
    are_counts = "count" in sample.scales
    if "depth ratio" in sample.scales or (are_counts and not autosomes(sample.whole_keys)):
        platform = Platform(references=[TWO_COPIES], may_be_compressed=False)
        return _Evidence(platform=platform, levels=Levels(), is_self_referenced=True)
    if panel is not None:
        platform = Platform(references=_references_of_panel(panel, reference_sex), may_be_compressed=not are_counts)
        return _Evidence(
            platform=platform,
            levels=_with_raw_y(measured, uncorrected) if are_counts and panel.sex == FEMALE else measured,
            normal=None if normal is None else levels_of(normal, constants.Y_SD),
        )
    if are_counts:
        platform = Platform(references=[TWO_COPIES], may_be_compressed=False, offset_sd=constants.X_OFFSET_SD)
        levels = rough_levels_of(uncorrected)
        normal_levels = None if normal is None else rough_levels_of(normal)
    else:
        platform = Platform(references=references_of(reference_sex), may_be_compressed=True)
        levels = measured if normal is None else levels_of(uncorrected, constants.Y_SD)
        normal_levels = None if normal is None else levels_of(normal, constants.Y_SD)
    return _Evidence(platform=platform, levels=levels, normal=normal_levels, is_self_referenced=normal is not None)


def _references_of_panel(panel: Panel, reference_sex: str | None) -> list[Reference]:
    """Returns the references that the panel may be. If it does not know its sex, its normals' X may tell."""
    if panel.sex is not None:
        return [TWO_COPIES if panel.sex == FEMALE else MALE_DNA]
    x = panel.level[panel.grid.rows("X")]
    x = x[~np.isnan(x)]
    sex = reference_sex
    if not panel.are_counts and len(x) and abs(median(x)) > constants.TELLING_X:
        sex = FEMALE if median(x) > 0 else MALE
    return [each for each in (FEMALE_DNA, MALE_DNA) if sex in (None, each.sex)]


def _with_raw_y(levels: Levels, uncorrected: Sample) -> Levels:
    """Takes Y's level from the uncorrected reads if it has none, since a panel of females masks all of Y."""
    if not math.isnan(levels.y):
        return levels
    return replace(rough_levels_of(uncorrected), x=levels.x, x_parts=levels.x_parts, x_sd=levels.x_sd)


def _each_alone(evidence: _Evidence, snps: Heterozygosity | None) -> dict[str, float]:
    """Returns the probability of a male from each kind of evidence that there is, strongest kind first."""
    nothing, levels = replace(evidence, levels=Levels(), normal=None), evidence.levels
    alone = {}
    if snps is not None:
        alone["x_heterozygosity"] = nothing.p_male(snps)
    if evidence.normal is not None and evidence.normal != Levels():
        alone["normal"] = replace(nothing, normal=evidence.normal).p_male()
    if not math.isnan(levels.y):
        alone["y_level"] = replace(nothing, levels=replace(levels, x=math.nan)).p_male()
    if not math.isnan(levels.x):
        alone["x_level"] = replace(nothing, levels=replace(levels, y=math.nan)).p_male()
    return alone


def _sure_reference(evidence: _Evidence, by_reference: Floats, sex: Sex) -> str | None:
    if evidence.is_self_referenced:
        return sex.seen if sex.probability >= SURE and not sex.is_normal_of_other_sex else None
    is_male = np.array([each.sex == MALE for each in evidence.platform.references])
    p_male = by_reference[is_male].sum()
    if max(p_male, 1 - p_male) < SURE:
        return None
    return MALE if p_male > 0.5 else FEMALE


def _against_reference(sex: Sex, reference: Reference, compression: float) -> Sex:
    assert sex.used is not None
    sex = replace(sex, reference=reference.sex, x_neutral=_as_level(compression * reference.x_level(sex.used)))
    if sex.used == FEMALE:
        return sex
    if reference.male_y is not None:
        return replace(sex, y_neutral=_as_level(compression * reference.male_y))
    if math.isnan(sex.y_level):
        return sex
    return replace(sex, y_neutral=_as_level(sex.y_level), is_y_its_own_level=True)  # Nothing else can be neutral.


def _against_own_normal(sex: Sex, evidence: _Evidence, weights: Floats) -> Sex:
    reference, compression = _likeliest(evidence.platform, weights)
    if sex.is_normal_of_other_sex and sex.used == sex.seen:
        is_male = sex.used == MALE
        return replace(
            sex,
            reference=FEMALE if is_male else MALE,
            x_neutral=round(-compression if is_male else compression, 3),
            y_neutral=0.0 if math.isnan(sex.y_level) else round(sex.y_level, 3),
        )
    sex = replace(sex, reference=sex.used)
    if sex.used == FEMALE or evidence.normal is None or reference.male_y is None:
        return sex
    # The blood of older men often lacks Y in some cells, and an intact Y would then pass for a gain.
    shortfall = compression * reference.male_y - evidence.normal.y
    if shortfall > constants.LOST_Y and sex.y_level > constants.TELLING_X:
        return replace(sex, y_neutral=round(min(sex.y_level, shortfall + constants.LOST_Y), 3), has_normal_lost_y=True)
    return sex


def _as_level(log2: float) -> float:
    """Returns it to three decimals. Adding zero turns a -0.0 into 0.0, which the JSON would otherwise show."""
    return round(log2, 3) + 0.0


def _likeliest(platform: Platform, weights: Floats) -> tuple[Reference, float]:
    """Returns a reference and its compression, which is 1 or else the mean of the other values."""
    uncompressed, compressed = weights[:, 0], weights[:, 1:].sum(axis=1)
    if uncompressed.max() >= compressed.max():
        return platform.references[int(uncompressed.argmax())], 1.0
    index = int(compressed.argmax())
    return platform.references[index], float(np.average(platform.compressions[1:], weights=weights[index, 1:]))
