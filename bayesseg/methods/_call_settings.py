"""The options that say what is reported from the posterior."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayesseg.calls._estimates import ESTIMATES
from bayesseg.calls._limits import AMPLIFICATION, DEEP_LOSS
from bayesseg.core._options import FLAG, NUMBER, RANGE, TEXT, WHOLE, Kind, Option, describe, option
from bayesseg.data._calls import Limits
from bayesseg.data._tumour import Range
from bayesseg.write._outputs import OUTPUT

DEFAULT_THRESHOLD = 0.2
CALLS = "Calls"
TUMOUR = "Purity and ploidy"


def _as_baseline(declared: Option, given: Any) -> float | str:
    if given in ("auto", "median"):
        return given
    try:
        level = float(given)
    except (TypeError, ValueError):
        level = math.nan
    if not math.isfinite(level):
        raise declared.error(given, "a number, median or auto")
    return level


def _as_levels(declared: Option, given: Mapping[Any, Any]) -> dict[str, float]:
    return {str(name): NUMBER.convert(declared, level) for name, level in dict(given).items()}


_BASELINE = Kind(spelling="text", convert=_as_baseline)
_LEVELS = Kind(spelling="assignments", convert=_as_levels)


@dataclass(frozen=True, kw_only=True)
class CallSettings:
    """Thresholds are distances from the baseline, in log2."""

    estimate: str = option(
        TEXT,
        CALLS,
        "How the reported segments are picked from all possible ones. consensus keeps each probable breakpoint; "
        "docs/method.md describes the others.",
        "consensus",
        choices=ESTIMATES,
    )
    min_prob: float | None = option(
        NUMBER,
        CALLS,
        "Report only breakpoints with at least this probability; with --germline, only such calls. Default: 0.5, "
        "but 0 if --estimate is not consensus.",
        least=0,
        most=1,
        metavar="P",
    )
    min_shift: float | None = option(
        NUMBER,
        CALLS,
        "Report only breakpoints at which the level changes by at least this much, in log2. Default: from the "
        "sample's noise and waves, up to 0.12 and never past the call thresholds; 0 if --model is not robust.",
        least=0,
        metavar="D",
    )
    gain_threshold: float = option(
        NUMBER,
        CALLS,
        "Call a gain where the level lies this far above the baseline, in log2.",
        DEFAULT_THRESHOLD,
        least=0,
        metavar="D",
    )
    loss_threshold: float = option(
        NUMBER,
        CALLS,
        "Call a loss where the level lies this far below the baseline. Give a negative number.",
        -DEFAULT_THRESHOLD,
        most=0,
        metavar="D",
    )
    baseline: float | str = option(
        _BASELINE,
        CALLS,
        "The log2 ratio that counts as neutral, or median for the autosomes' median. With auto it is 0, or the "
        "median where a whole genome plainly lies elsewhere.",
        "auto",
        metavar="LOG2|median|auto",
    )
    chrom_baselines: Mapping[str, float] = option(
        _LEVELS,
        CALLS,
        "Give a chromosome its own neutral level, counted from the baseline. For example, X=-1 suits a male "
        "against a female reference.",
        {},
        metavar="CHROM=LOG2",
        keyword="chrom_baseline",
    )
    draws: int = option(
        WHOLE,
        OUTPUT,
        "Also write N segmentations that are drawn at random, each by its probability.",
        0,
        least=0,
        metavar="N",
    )
    absolute: bool = option(
        FLAG, TUMOUR, "Fit the tumour's purity and ploidy, and give each segment a whole number of copies.", False
    )
    purity: Range | None = option(
        RANGE,
        TUMOUR,
        "The share of tumour cells or its range, if you know it. It implies --absolute.",
        least=0.01,
        most=1,
        metavar="P|LOW:HIGH",
        column="purity",
        is_a_fact=True,
    )
    ploidy: Range | None = option(
        RANGE,
        TUMOUR,
        "The tumour's mean number of copies or its range, if you know it. It implies --absolute.",
        least=0.5,
        most=8,
        metavar="P|LOW:HIGH",
        column="ploidy",
        is_a_fact=True,
    )
    solution: int | None = option(
        WHOLE,
        TUMOUR,
        "Take the copies from the Nth most probable pair of purity and ploidy. It implies --absolute. Default: 1.",
        least=1,
        metavar="N",
    )
    keeps_residuals: bool = True  # of each bin. They are large, and only the table of bins shows them.

    def __post_init__(self) -> None:
        object.__setattr__(self, "absolute", bool(self.absolute or self.purity or self.ploidy or self.solution))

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
