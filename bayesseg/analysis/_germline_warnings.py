"""What a run says where a constitutional sample's calls are less than they seem."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayesseg.analysis._call_settings import CallSettings
from bayesseg.data._germline import Germline
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._sample import Sample
from bayesseg.data._sex import FEMALE
from bayesseg.germline._ploidy import Balance

_POOR_MATCH = 1.6  # times the noise that is typical of its reference samples
_Y_SIGNAL = -1.3, -0.3  # about where one Y lies, against two copies
_PLAIN_IMBALANCE = 0.05


def warnings(
    sample: Sample, germline: Germline, hyperparameters: Hyperparameters, balance: Balance, calling: CallSettings
) -> Iterator[str]:
    if flags := calling.ignored_by_germline():
        yield f"--germline calls whole copies, and so has no use for {', '.join(flags)}; leave that out"
    yield from _noise_warnings(sample, germline)
    sex = sample.sex
    if sex is not None and sex.asked == "auto" and sex.used == FEMALE and _Y_SIGNAL[0] < sex.y_level < _Y_SIGNAL[1]:
        yield f"it is taken for female, but its Y has a signal ({sex.y_level:+.2f}); if it may be XXY, give --sex male"
    if balance.is_triploid:
        yield "its alleles are two to one on nearly all autosomes, so it is called triploid"
    elif balance.usual_imbalance > _PLAIN_IMBALANCE:
        yield (
            f"its heterozygous SNPs lie {balance.usual_imbalance:.2f} off balance on most autosomes, as in a mixture "
            "of two people or a mosaic triploid; check the sample"
        )
    if hyperparameters.alleles and not germline.has_runs:
        yield "nearly all its SNPs are heterozygous, so runs of homozygosity cannot be seen; give the others too"


def _noise_warnings(sample: Sample, germline: Germline) -> Iterator[str]:
    weak = float(np.mean(np.concatenate([each.is_weak for each in germline.chromosomes])))
    ratio = sample.corrections.get("noise_against_normals", 0.0)
    if ratio > _POOR_MATCH:
        yield (
            f"it matches the other samples poorly: against them its noise is {ratio:.1f} times the usual, and a "
            f"one-exon deletion would be missed in {weak:.0%} of its bins; repeat it, or run it with its own batch"
        )
