"""What is told of a tumour's purity and ploidy, and of what is doubtful about them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from bayesseg.data._results import ChromosomeResult, Findings, Listing
from bayesseg.data._tumour import Mismatch, Tumour
from bayesseg.methods._base import Fit

_RUNNER_UP = 0.1  # Another solution is warned of from this probability.
# These are shares of the autosomes that are warned of.
_MUCH_EMPTY = 0.03
_MUCH_UNEXPLAINED = 0.1
_MOSTLY_SUBCLONAL = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class TumourFit(Fit):
    tumour: Tumour
    empty_share: float  # The tumour cells have no copy of this share of the autosomes.
    ignored_flags: Sequence[str]

    def findings(self, results: Sequence[ChromosomeResult]) -> Findings:
        tumour = self.tumour
        surface = [(purity, ploidy, f"{mass:.2e}") for purity, ploidy, mass in tumour.surface.T.tolist()]
        return Findings(
            entries={"tumour": _entry(tumour)},
            listings={".tumour.tsv": Listing([("purity", "ploidy", "probability"), *surface])},
            headline={"purity": tumour.best.purity, "ploidy": tumour.best.ploidy} if tumour.is_detected else {},
            notes=[_note(tumour)],
            warnings=list(self._warnings()),
            tumour=tumour,
        )

    def _warnings(self) -> Iterator[str]:
        tumour = self.tumour
        if self.ignored_flags:
            yield f"--absolute calls gains and losses by whole copies, and not by {' or '.join(self.ignored_flags)}"
        if tumour.mismatch is Mismatch.BALANCED:
            yield (
                "its alleles are balanced where its depths change, so its fit is from the depths alone. Check that the "
                "alleles are not its normal's, and that the changes are not GC bias"
            )
        elif tumour.mismatch is Mismatch.UNRELATED:
            yield (
                "its alleles and its depths disagree, so its fit is from the depths alone. Check that both are of the "
                "same sample"
            )
        if not tumour.is_detected:
            return
        if tumour.unexplained_share >= _MUCH_UNEXPLAINED and tumour.mismatch is None:
            yield (
                f"the fit leaves {tumour.unexplained_share:.0%} of its genome unexplained; do not trust its copies "
                "before you have looked at the plot"
            )
        elif tumour.subclonal_share > _MOSTLY_SUBCLONAL:
            yield (
                f"the fit takes {tumour.subclonal_share:.0%} of its genome for subclonal, so its purity rests on "
                "little; look at the plot"
            )
        if self.empty_share >= _MUCH_EMPTY:
            yield (
                f"the fit has tumour cells without any copy of {self.empty_share:.0%} of the genome, which few "
                "survive; look at the plot"
            )
        if tumour.has_too_deep_a_loss:
            yield (
                f"it has a long loss that is deeper than a purity of {tumour.best.purity:.2f} allows; if that loss is "
                "real and not inherited, give a higher --purity"
            )
        rivals = [(rank, each) for rank, each in enumerate(tumour.solutions, 1) if each is not tumour.best]
        if rivals and rivals[0][1].probability >= _RUNNER_UP:
            rank, other = rivals[0]
            yield (
                f"purity {other.purity:.2f} with ploidy {other.ploidy:.2f} fits too (probability "
                f"{other.probability:.2f}); --solution {rank} gives its copies. If you know better, give --purity or "
                "--ploidy"
            )


def _entry(fit: Tumour) -> dict[str, Any]:
    best = fit.best
    is_detected = fit.is_detected
    return {
        "detected": is_detected,
        "purity": best.purity if is_detected else None,
        "purity_low": fit.purity[0],
        "purity_high": fit.purity[1],
        "ploidy": best.ploidy,
        "ploidy_low": fit.ploidy[0],
        "ploidy_high": fit.ploidy[1],
        "solutions": [
            {key: getattr(each, key) for key in ("purity", "ploidy", "probability")} for each in fit.solutions
        ],
        "compression": best.compression,
        "diploid_level": best.diploid_level,
        "log_bayes_factor": fit.log_bayes_factor,
        "subclonal_share": fit.subclonal_share,
        "subclones": [each._asdict() for each in fit.subclones],
        "p_doubled": fit.p_doubled,
        "unexplained_share": fit.unexplained_share,
        "baf_fading": best.fading,
        "allele_mismatch": None if fit.mismatch is None else fit.mismatch.value,
        "informed_by": list(fit.informed_by),
        "borrowed": fit.is_borrowed,
    }


def _note(tumour: Tumour) -> str:
    best = tumour.best
    low, high = tumour.purity
    if not tumour.is_detected:
        return f"no tumour is detected; its share is under {high:.2f}"
    digits = 3 if tumour.is_borrowed else 2
    note = f"purity {best.purity:.{digits}f} ({low:.{digits}f} to {high:.{digits}f}) and ploidy {best.ploidy:.2f}"
    if tumour.is_borrowed:
        note += f" by its scale against {tumour.informed_by[0]}"
    return f"{note}, with probability {best.probability:.2f}; {tumour.subclonal_share:.0%} of it is subclonal"
