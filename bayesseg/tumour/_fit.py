"""Whether there is a tumour; if so, its solutions and how well they fit; and the segments' copies over all of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesseg.core._arrays import Floats, Mask, weighted_quantile
from bayesseg.core._errors import DataError
from bayesseg.data._related import Relative
from bayesseg.data._tumour import Copies, Mismatch, Range, Solution, Subclone, Tumour
from bayesseg.tumour import _constants as constants
from bayesseg.tumour import _lattice as lattice
from bayesseg.tumour._check import unexplained_share
from bayesseg.tumour._copies import Karyotype
from bayesseg.tumour._evidence import Platform, SegmentEvidence
from bayesseg.tumour._foreign import log_odds_of_mismatches
from bayesseg.tumour._grid import SolutionGrid
from bayesseg.tumour._likelihood import SegmentStates
from bayesseg.tumour._posterior import MakeUp, Surface, make_ups_at, refined, rough_surface
from bayesseg.tumour._relatives import agreement, scaled_down
from bayesseg.tumour._solutions import interval, solutions_of
from bayesseg.tumour._states import group, long_segments, spreads_of

_DRAWN = 1e-7  # of the highest cell
_TELLING = math.log(0.05)  # the chance that a deep loss is inherited or false, under which it is warned of
_SUMMED = 0.005  # the probability from which a solution counts for the calls' probabilities
_SUBCLONE_REACH = 0.07  # of the cell fractions in one subclone
_MOST_SUBCLONES = 4
_LEAST_SUBCLONE_SHARE = 0.01  # of the genome, that founds another subclone
_TRIED_FRACTIONS = np.linspace(0, 1, 101)
_USUAL_COMPRESSION = 0.7  # of an array: it puts one, three and four copies near -0.7, 0.4 and 0.7
_HIDDEN_SHARE = 0.1  # of the genome, that a tumour under the upper limit would have changed by one copy


@dataclass(frozen=True, kw_only=True)
class Request:
    purity: Range | None = None  # If it is given, there is a tumour.
    ploidy: Range | None = None
    solution: int = 1  # whose copies are reported
    least_shift: float = 0.0  # that a reported breakpoint has
    relatives: Sequence[Relative] = ()


def fit_tumour(
    segments: SegmentEvidence, is_autosomal: Mask, platform: Platform, request: Request
) -> tuple[Tumour, Copies]:
    """Returns the tumour, and the copies of each of the sample's segments."""
    fit = _Fit(segments, is_autosomal, platform, request)
    is_limited = request.purity or request.ploidy  # The alleles are not to blame if a given figure is wrong.
    mismatch = (_Fit(segments, is_autosomal, platform, Request()) if is_limited else fit).mismatch()
    if mismatch is None:
        return fit.result()
    tumour, copies = _Fit(segments.without_alleles(), is_autosomal, platform, request).result()
    unexplained = unexplained_share(segments.take(is_autosomal), platform, tumour.best, allows_both_alleles=False)
    return replace(tumour, mismatch=mismatch, unexplained_share=unexplained), copies


def borrow_tumour(
    segments: SegmentEvidence, is_autosomal: Mask, platform: Platform, source: Relative
) -> tuple[Tumour, Copies]:
    """Returns a relative's tumour at this sample's scale, and the copies that its own segments then have."""
    borrowed = scaled_down(source)
    purity, ploidy = borrowed.best.purity, borrowed.best.ploidy
    fitted, copies = fit_tumour(
        segments, is_autosomal, platform, Request(purity=(purity, purity), ploidy=(ploidy, ploidy))
    )
    best = fitted.best._replace(probability=borrowed.best.probability)
    tumour = replace(
        fitted,
        best=best,
        purity=borrowed.purity,
        ploidy=borrowed.ploidy,
        solutions=[best if each == borrowed.best else each for each in borrowed.solutions],
        surface=borrowed.surface,
        p_doubled=borrowed.p_doubled,
        informed_by=[source.name],
        is_borrowed=True,
    )
    return tumour, copies


class _Fit:
    def __init__(self, segments: SegmentEvidence, is_autosomal: Mask, platform: Platform, request: Request) -> None:
        self._segments, self._is_autosomal, self._platform, self._request = segments, is_autosomal, platform, request
        self._autosomal = autosomal = segments.take(is_autosomal)
        self._long = long_segments(autosomal)
        self._all_states = group(self._long, platform)
        self._states = SegmentStates(self._all_states, platform)
        self._grid = SolutionGrid(
            autosomal, platform, request.purity or constants.PURITY, request.ploidy or constants.PLOIDY
        )
        self._rough = rough_surface(self._states, self._grid)
        self._log_none = self._states.log_evidence_of_none() + self._grid.loss_costs.log_chance_without_tumour

    def mismatch(self) -> Mismatch | None:
        """Returns how the alleles disagree with the depths, if that is likelier than that they agree."""
        if not self._long.has_alleles.any():
            return None
        agreeing = float(np.logaddexp(self._rough.log_evidence, self._log_none + math.log(constants.DETECTED)))
        odds = log_odds_of_mismatches(self._states, self._all_states, self._grid, agreeing)
        likeliest = max(odds, key=odds.__getitem__)
        return likeliest if odds[likeliest] > 0 else None

    def result(self) -> tuple[Tumour, Copies]:
        surface, grid, request = refined(self._rough, self._states, self._grid), self._grid, self._request
        log_factor = surface.log_evidence - self._log_none
        p_tumour = 1.0 if request.purity else float(np.exp(-np.logaddexp(0, math.log(constants.DETECTED) - log_factor)))
        is_detected = p_tumour >= 0.5
        mass = self._checked(surface, is_detected)
        relatives = request.relatives if is_detected else ()
        if relatives:
            mass = mass * agreement(grid.purities, grid.ploidies, relatives)
            mass /= mass.sum()
        solutions = solutions_of(grid, mass)
        listed = solutions if is_detected else []
        if request.solution > max(len(listed), 1):
            reason = f"it has {len(listed)}" if is_detected else "no tumour is detected"
            raise DataError(f"there is no solution {request.solution}, since {reason}; give a lower --solution")
        germline, make_up = germline_solution(self._long, self._platform)
        probabilities = np.array([each.probability for each in solutions])
        weights = np.append(1 - p_tumour, p_tumour * probabilities / probabilities.sum())
        pairs = list(zip([germline, *solutions], [make_up, *make_ups_at(solutions, self._states, grid)], strict=True))
        chosen = request.solution if is_detected else 0
        if chosen > 1:  # Whoever asks for another solution takes it for the true one.
            weights = (np.arange(len(weights)) == chosen).astype(float)
        copies = self._summed(pairs, weights, chosen)

        best, plane = [germline, *solutions][chosen], mass.sum(axis=(0, 1))
        purity = interval(grid.purities, plane.sum(axis=1), best.purity)
        ploidy = interval(grid.ploidies, plane.sum(axis=0), best.ploidy)
        if not is_detected:
            purity, ploidy = (0.0, upper_limit(self._long, self._platform, germline, request.least_shift)), (2.0, 2.0)
        rows, columns = np.nonzero((plane > _DRAWN * plane.max()) & is_detected)
        shares = self._autosomal.bases / self._autosomal.bases.sum()
        tumour = Tumour(
            is_detected=is_detected,
            log_bayes_factor=log_factor,
            best=best,
            purity=purity,
            ploidy=ploidy,
            solutions=listed,
            surface=np.array([grid.purities[rows], grid.ploidies[columns], plane[rows, columns]]),
            p_doubled=float(np.sum(mass * surface.p_doubled)) if is_detected else 0.0,
            subclones=subclones_of(copies.cell_fraction[self._is_autosomal], shares),
            unexplained_share=unexplained_share(self._autosomal, self._platform, best),
            has_too_deep_a_loss=bool(grid.loss_costs.log_chance_of_losses(best.purity, best.diploid_level) < _TELLING),
            mismatch=None,
            informed_by=sorted(each.name for each in relatives),
        )
        return tumour, copies

    def _checked(self, surface: Surface, is_detected: bool) -> Floats:
        """Returns each cell's probability. As far as the best fit is poor, a much flatter posterior is mixed in."""
        power = min(math.sqrt(constants.FULL_STATES / self._states.weights.sum()), 1.0)
        mass = _flattened(surface, power)
        if not is_detected:
            return mass
        first, long = solutions_of(self._grid, mass)[0], self._long
        (make_up,) = make_ups_at([first], self._states, self._grid)
        copies = Karyotype(long, np.ones(len(long.level), dtype=bool), self._platform, first, make_up).copies()
        subclonal = float(np.average(copies.cell_fraction < 1, weights=long.bases))
        doubt = constants.DOUBT_OF_UNEXPLAINED * unexplained_share(long, self._platform, first)
        doubt = min(doubt + max(subclonal - constants.USUALLY_SUBCLONAL, 0), constants.MOST_DOUBT)
        return (1 - doubt) * mass + doubt * _flattened(surface, power * constants.DOUBTED_POWER)

    def _summed(self, solutions: list[tuple[Solution, MakeUp]], weights: Floats, chosen: int) -> Copies:
        """Returns the chosen one's copies, with the probabilities of a gain, a loss and LOH averaged over them all."""
        counted = [index for index, weight in enumerate(weights) if weight >= _SUMMED or index == chosen]
        copies = {
            index: Karyotype(self._segments, self._is_autosomal, self._platform, *solutions[index]).copies()
            for index in counted
        }
        figures = [(each.p_gain, each.p_loss, each.p_loh) for each in copies.values()]
        p_gain, p_loss, p_loh = np.clip(np.average(figures, axis=0, weights=weights[counted]), 0, 1)
        reported = copies[chosen]
        return reported._replace(p_gain=p_gain, p_loss=p_loss, p_loh=np.where(np.isnan(reported.minor), np.nan, p_loh))


def _flattened(surface: Surface, power: float) -> Floats:
    mass = np.exp(power * (surface.log_joint - surface.log_joint.max()))
    return mass / mass.sum()


def subclones_of(fractions: Floats, shares: Floats) -> list[Subclone]:
    """Gathers the subclonal segments into a few subclones, by each segment's cell fraction and share of the genome."""
    fractions, shares = fractions[fractions < 1], shares[fractions < 1]
    left, centres = shares.copy(), list[float]()
    while left.any() and len(centres) < _MOST_SUBCLONES:
        nearness = np.maximum(1 - np.abs(_TRIED_FRACTIONS[:, None] - fractions) / _SUBCLONE_REACH, 0)
        distances = np.abs(fractions - _TRIED_FRACTIONS[np.argmax(nearness @ left)])
        is_near = distances < _SUBCLONE_REACH
        if centres and left[is_near].sum() < _LEAST_SUBCLONE_SHARE:
            break
        centres.append(float(np.average(fractions[is_near], weights=left[is_near])))
        left[distances < 1.5 * _SUBCLONE_REACH] = 0
    if not centres:
        return []
    totals = np.bincount(np.abs(fractions[:, None] - centres).argmin(axis=1), shares, len(centres))
    return sorted(map(Subclone, centres, totals.tolist()), key=lambda each: -each.share)


def germline_solution(segments: SegmentEvidence, platform: Platform) -> tuple[Solution, MakeUp]:
    """Returns the solution of a sample without a tumour, whose copies are those of a pure diploid."""
    solution = Solution(
        purity=1.0,
        ploidy=2.0,
        probability=1.0,
        compression=_USUAL_COMPRESSION if platform.is_array else 1.0,
        diploid_level=segments.centre,
    )
    return solution, MakeUp(slack=1.0, prior=lattice.priors_by_kind()[0, ..., 0])


def upper_limit(segments: SegmentEvidence, platform: Platform, germline: Solution, least_shift: float) -> float:
    """Returns the purity at which the loss of one copy would lie further out than all but a tenth of the genome may."""
    distances = np.abs(segments.level - germline.diploid_level) + constants.SURE_SDS * segments.level_sd
    shift = max(weighted_quantile(distances, segments.bases, 1 - _HIDDEN_SHARE), least_shift)
    limit = 2 * (1 - 2 ** (-shift / germline.compression))
    if segments.has_alleles.any():
        seen = segments.take(segments.has_alleles)
        spreads, sds = spreads_of(seen, platform)
        spread = weighted_quantile(spreads + constants.SURE_SDS * sds, seen.bases, 1 - _HIDDEN_SHARE)
        most = float(platform.imbalance_at(spread + platform.spread_slack(0.0)))
        limit = min(limit, 4 * most / (1 + 2 * most))
    return min(float(limit), 1.0)
