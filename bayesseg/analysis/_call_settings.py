"""The options that say what is reported from the posterior."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayesseg.calls._estimates import ESTIMATES
from bayesseg.calls._segments import AMPLIFICATION, DEEP_LOSS, Limits
from bayesseg.core._options import FLAG, NUMBER, RANGE, TEXT, WHOLE, Kind, Option, describe, option
from bayesseg.data._tumour import Range
from bayesseg.write._outputs import OUTPUT

DEFAULT_THRESHOLD = 0.2
CALLS, TUMOUR = "Calls", "Purity and ploidy"


def _as_baseline(declared: Option, given: Any) -> float | str:
    if given == "median":
        return given
    try:
        level = float(given)
    except (TypeError, ValueError):
        level = math.nan
    if not math.isfinite(level):
        raise declared.error(given, "a number, or median")
    return level


def _as_levels(declared: Option, given: Mapping[Any, Any]) -> dict[str, float]:
    return {str(name): NUMBER.convert(declared, level) for name, level in dict(given).items()}


_BASELINE = Kind(spelling="text", convert=_as_baseline)
_LEVELS = Kind(spelling="assignments", convert=_as_levels)


@dataclass(frozen=True, kw_only=True)
class CallSettings:
    """Thresholds are distances from the baseline, in log2."""

    estimate: str = option(TEXT, CALLS, "Which single segmentation is reported.", "consensus", choices=ESTIMATES)
    min_prob: float | None = option(
        NUMBER,
        CALLS,
        "Least probability of a reported breakpoint; with --germline, of a call. Default: 0.5 for consensus, else 0.",
        least=0,
        most=1,
        metavar="P",
    )
    min_shift: float | None = option(
        NUMBER,
        CALLS,
        "Least change of level at a reported breakpoint, in log2. Default: from the sample's noise and waves, "
        "up to 0.12 and never past the call thresholds; 0 for the papers' models.",
        least=0,
        metavar="D",
    )
    gain_threshold: float = option(
        NUMBER, CALLS, "A gain lies above the baseline plus this.", DEFAULT_THRESHOLD, least=0, metavar="D"
    )
    loss_threshold: float = option(
        NUMBER, CALLS, "A loss lies below the baseline plus this.", -DEFAULT_THRESHOLD, most=0, metavar="D"
    )
    baseline: float | str = option(
        _BASELINE,
        CALLS,
        "The neutral level, or the autosomes' median. Default: 0, but the median for a genome with --germline.",
        0.0,
        metavar="LOG2|median",
    )
    chrom_baselines: Mapping[str, float] = option(
        _LEVELS,
        CALLS,
        "A chromosome's neutral level, from the baseline: X=-1 for a male against a female reference.",
        {},
        metavar="CHROM=LOG2",
        keyword="chrom_baseline",
    )
    draws: int = option(WHOLE, OUTPUT, "Also write N independent posterior segmentations.", 0, least=0, metavar="N")
    absolute: bool = option(FLAG, TUMOUR, "Fit purity and ploidy, and give whole copies.", False)
    purity: Range | None = option(
        RANGE,
        TUMOUR,
        "Fix the share of tumour cells, or limit it.",
        least=0.01,
        most=1,
        metavar="P|LOW:HIGH",
        column="purity",
        is_a_fact=True,
    )
    ploidy: Range | None = option(
        RANGE,
        TUMOUR,
        "Fix the tumour's mean copies, or limit them.",
        least=0.5,
        most=8,
        metavar="P|LOW:HIGH",
        column="ploidy",
        is_a_fact=True,
    )
    solution: int | None = option(
        WHOLE, TUMOUR, "Take the copies from the Nth most probable solution. Default: 1.", least=1, metavar="N"
    )
    keeps_residuals: bool = True  # of each bin. They are large, and only the table of bins shows them.

    def __post_init__(self) -> None:
        object.__setattr__(self, "absolute", bool(self.absolute or self.purity or self.ploidy or self.solution))

    def ignored_by_absolute(self) -> list[str]:
        """Returns the flags that were given, and that have no say in the calls of a tumour's copies."""
        is_given = {
            "--gain-threshold": self.gain_threshold != DEFAULT_THRESHOLD,
            "--loss-threshold": self.loss_threshold != -DEFAULT_THRESHOLD,
            "--baseline": self.baseline != 0,
        }
        return [flag for flag in is_given if is_given[flag]]

    def ignored_by_germline(self) -> list[str]:
        flags = [flag for flag in self.ignored_by_absolute() if flag != "--baseline"]
        return flags if self.min_shift is None else [*flags, "--min-shift"]

    def limits(self, neutral: float) -> Limits:
        """Returns the log2 ratios at which the states begin, around that neutral one."""
        return Limits(
            gain=neutral + self.gain_threshold,
            loss=neutral + self.loss_threshold,
            amplification=neutral + AMPLIFICATION,
            deep_loss=neutral + DEEP_LOSS,
        )

    @property
    def least_probability(self) -> float:
        return ESTIMATES[self.estimate].default_min_prob if self.min_prob is None else self.min_prob

    def describe(self) -> dict[str, object]:
        return describe(self) | {"min_prob": self.least_probability}
