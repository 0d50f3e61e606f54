"""What a run says where the calls on X and Y may be wrong."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from bayesseg.data._sample import Sample
from bayesseg.data._sex import FEMALE, MALE, SURE, Sex

_CALLED = 0.2  # A chromosome this far from its neutral level is called by default.


def sex_warnings(sample: Sample, set_by_user: Collection[str]) -> Iterator[str]:
    """``set_by_user`` are the keys of the chromosomes whose neutral level --chrom-baseline gives."""
    sex, keys = sample.sex, [each.key for each in sample.chromosomes]
    if sex is None:
        return
    if sex.is_normal_of_other_sex:
        yield f"it looks {sex.seen}, and its matched normal is of the other sex; check that they are one person's"
    if "X" not in set_by_user and (sample.is_wanted("X") or sample.is_wanted("Y")):
        yield from _of_x(sex)
    if "Y" in set_by_user or not sample.is_wanted("Y"):
        return
    if sex.used is None and sex.seen == FEMALE and sex.y_level < -_CALLED:
        yield "it has no Y, which is called a loss; if it is female, give --sex"
    if (sex.used or sex.seen) == MALE and "Y" in sample.whole_keys and "Y" not in keys:
        yield "its Y has no results, since every bin there is masked; a panel or a normal needs a male with Y for that"
    if sex.is_y_its_own_level:
        yield (
            f"its reference has no Y, so Y is taken for neutral where it lies, at {sex.y_neutral:+.2f}; to call a "
            "change of all of Y, give --chrom-baseline Y=LEVEL"
        )
    if sex.has_normal_lost_y:
        yield f"its normal has lost Y in some cells, so Y is taken for neutral at {sex.y_neutral:+.2f}"


def _of_x(sex: Sex) -> Iterator[str]:
    is_off = abs(sex.x_level - sex.x_neutral) > _CALLED
    if sex.asked is None:
        is_surely_lost = sex.is_surely(FEMALE) and sex.x_level < 0
        if is_off and not is_surely_lost:
            yield f"its X lies at {sex.x_level:+.2f} from the autosomes; if that is its sex and no change, give --sex"
    elif sex.used is None:
        yield "its bins do not tell its sex, so X is called like an autosome; give --sex female or --sex male"
    elif sex.asked == "auto" and sex.probability < SURE:
        yield (
            f"its sex is uncertain: it is taken for {sex.used}, with the probability {sex.probability:.2f}; give "
            "--sex female or --sex male"
        )
    elif sex.seen != sex.used and sex.probability >= SURE:
        yield f"it looks {sex.seen}, not {sex.used}; check for a swapped sample, or give --chrom-baseline for X and Y"
    elif is_off and (sex.p_neutral < SURE or not sex.is_surely(sex.used)):
        yield (
            f"its X lies at {sex.x_level:+.2f}, where {sex.x_neutral:+.2f} is neutral; if that is no change, give "
            "--reference-sex or --chrom-baseline"
        )
