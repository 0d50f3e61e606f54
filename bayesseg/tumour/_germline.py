"""A sample without a tumour: its copies are those of a pure diploid, and its purity has only an upper limit."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import weighted_quantile
from bayesseg.data._tumour import Solution
from bayesseg.tumour import _lattice as lattice
from bayesseg.tumour._constants import SURE_SDS
from bayesseg.tumour._evidence import Evidence, Platform
from bayesseg.tumour._posterior import MakeUp
from bayesseg.tumour._states import spreads_of

_USUAL_COMPRESSION = 0.7  # of an array: it puts one, three and four copies near -0.7, 0.4 and 0.7
_HIDDEN_SHARE = 0.1  # of the genome, that a tumour under the upper limit would have changed by one copy


def germline_solution(segments: Evidence, platform: Platform) -> tuple[Solution, MakeUp]:
    solution = Solution(
        purity=1.0,
        ploidy=2.0,
        probability=1.0,
        compression=_USUAL_COMPRESSION if platform.is_array else 1.0,
        diploid_level=segments.centre,
    )
    return solution, MakeUp(slack=1.0, prior=lattice.priors_by_kind()[0, ..., 0])


def upper_limit(segments: Evidence, platform: Platform, germline: Solution, least_shift: float) -> float:
    """Returns the purity at which the loss of one copy would lie further out than all but a tenth of the genome may."""
    distances = np.abs(segments.level - germline.diploid_level) + SURE_SDS * segments.level_sd
    shift = max(weighted_quantile(distances, segments.bases, 1 - _HIDDEN_SHARE), least_shift)
    limit = 2 * (1 - 2 ** (-shift / germline.compression))
    if segments.has_alleles.any():
        seen = segments.take(segments.has_alleles)
        spreads, sds = spreads_of(seen, platform)
        spread = weighted_quantile(spreads + SURE_SDS * sds, seen.bases, 1 - _HIDDEN_SHARE)
        most = float(platform.imbalance_at(spread + platform.spread_slack(0.0)))
        limit = min(limit, 4 * most / (1 + 2 * most))
    return min(float(limit), 1.0)
