"""What a run says where the sexes do not agree, or where Y cannot be called in full."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from bayesseg.data._sample import Sample
from bayesseg.data._sex import MALE, SURE


def sex_warnings(sample: Sample, set_by_user: Collection[str]) -> Iterator[str]:
    """``set_by_user`` are the keys of the chromosomes whose neutral level --chrom-baseline gives."""
    sex, keys = sample.sex, [each.key for each in sample.chromosomes]
    if sex is None:
        return
    if sex.is_normal_of_other_sex:
        yield f"it looks {sex.seen}, and its matched normal is of the other sex; check that they are one person's"
    if sex.used not in (None, sex.seen) and sex.probability >= SURE and "X" not in set_by_user:
        yield f"it looks {sex.seen}, not {sex.used}; check for a swapped sample, or give --chrom-baseline for X and Y"
    if "Y" in set_by_user or not sample.is_wanted("Y"):
        return
    if (sex.used or sex.seen) == MALE and "Y" in sample.whole_keys and "Y" not in keys:
        yield "its Y has no results, since every bin there is masked; a panel or a normal needs a male with Y for that"
    if sex.is_y_its_own_level:
        yield (
            f"its reference has no Y, so Y is taken for neutral where it lies, at {sex.y_neutral:+.2f}; to call a "
            "change of all of Y, give --chrom-baseline Y=LEVEL"
        )
    if sex.has_normal_lost_y:
        yield f"its normal has lost Y in some cells, so Y is taken for neutral at {sex.y_neutral:+.2f}"
