"""Paths through the graph by their number of segments, reweighted to the real prior.

With T(s, e) the graph's transitions, let C(e, k) be P(k segments end by the site e | a boundary at e):

    C(0, 0) = 1,    C(e, k) = sum over s < e of T(s, e) C(s, k - 1).

A gap of m slots that holds a boundary holds j of them with a binomial probability, which adds j - 1 to k there.

The graph gives a segmentation of k segments the weight r^(k - 1), at the odds r, and ``total`` is its sum of weight
times evidence. The real prior gives it pi(k). Both depend on k alone, so a factor for each k converts them:

    P(data, k) = C(last, k) R(k),    R(k) = total pi(k) / r^(k - 1).

The evidence is the sum over k. The backward recursion starts from B(last, k) = R(k) / evidence:

    B(s, k) = sum over e > s of T(s, e) B(e, k + 1),
    P(the segment from s to e) = T(s, e) sum over k of C(s, k) B(e, k + 1).

The result does not depend on r. A good r only keeps the counts that matter within the range of a double, so that the
others can be trimmed; ``Counts.is_within`` checks that they were. Under a product prior R is constant, and the graph's
own probabilities are the posterior's.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from bayesseg.core import _stopping
from bayesseg.core._arrays import Floats, Ints, distinct
from bayesseg.core._errors import DataError
from bayesseg.core._lazy import lazy
from bayesseg.engine._count_kernel import Arithmetic, CountTable
from bayesseg.engine._graph import Graph
from bayesseg.engine._priors import Prior
from bayesseg.engine._sweep_kernel import Block

WIDE_FLOOR = 1e-250  # about as far as doubles reach
_NARROW_FLOOR = 1e-40
_FEW_SITES = 100  # for these the wide band costs nothing
_TRIMMED_STATES = 1e4  # allowance for the many trimmed states that one count can lose
_SAMPLED_FLOOR = 100  # adaptive sites lose more of P(k) than trimming at this many times the usual floor does
_RETRIES = 3
_CERTAIN, _RESTART_SEGMENTS = 1e-9, 10
_WIDEST_BAND = 80  # counts: an sd of about 7, beside which the starts differ little
_CAP_BITES = 1e-3  # a cap that leaves less of the geometric posterior needs the paths that pruning drops
_LOG_SPACE_BUDGET = 2e10  # edges times counts: some minutes
_SPARE_SEGMENTS, _SPARE_FACTOR = 256, 16


class Counts:
    """The forward recursion by count, and all that follows from it."""

    def __init__(
        self, graph: Graph, prior: Prior, arithmetic: Arithmetic, floor: float, most: int, keep: bool = True
    ) -> None:
        self.graph, self.prior, self.arithmetic, self.floor, self.most = graph, prior, arithmetic, floor, most
        self._is_whole = keep
        if keep:
            self.log_evidence = float(np.logaddexp.reduce(self._log_band + self._log_weights))
        else:  # The graph has the whole sum, so nothing is counted until P(k) is asked for.
            self.log_evidence = float(self._reweighting(np.array([prior.fewest]))[0])

    @lazy
    def _table(self) -> CountTable:
        graph = self.graph
        slots, merges = graph.sites.layout.slots[graph.sites.positions], (graph.merges.children, self._child_weights())
        return CountTable(self.arithmetic, slots, graph.probability, graph.log_odds, self.most, self.floor, *merges)

    @lazy
    def _filled(self) -> tuple[int, Floats]:
        """The first count at the last site, and its band."""
        if self._is_whole:
            return self._fill()
        low, log_band = self._fill_lightly()
        return low, log_band - np.logaddexp.reduce(log_band)

    @property
    def _log_band(self) -> Floats:
        return self._filled[1]

    @lazy
    def segments(self) -> Ints:
        """The counts that have any probability."""
        return self._filled[0] + np.arange(len(self._log_band))

    @lazy
    def _log_weights(self) -> Floats:
        return self._reweighting(self.segments) if len(self.segments) else np.zeros(0)

    def _fill(self) -> tuple[int, Floats]:
        for block in self.graph.blocks:
            self._table.merge(block.merges.stop)
            self._table.forward(self._edges(block), block.starts, block.first)
        return self._table.band(len(self.graph.sites) - 1)

    def _fill_lightly(self) -> tuple[int, Floats]:
        """Fills the table for P(k) alone, under a product prior.

        Counts on either side of a certain boundary are independent, so counting restarts there, and the bands stay
        narrow however many segments there are. A diffuse posterior has no such boundary. There an approximate graph
        restarts anyway once the band is wide, which keeps the mean of the count, and its variance to about 1%.
        """
        graph, bands, counted = self.graph, [], 0.0
        held, expected = graph.blocks[0].starts, np.cumsum(graph.probability)
        needed_until = np.zeros(graph.nodes, dtype=np.int64)
        for block in graph.blocks:
            self._table.merge(block.merges.stop)
            held = np.concatenate([held, len(graph.sites) + np.arange(block.merges.start, block.merges.stop)])
            needed_until[block.starts] = block.stop
            self._table.forget(held[needed_until[held] < block.stop])
            held, edges, done = block.starts, self._edges(block), 0
            if graph.can_merge and self._table.width(last := block.first - 1) > _WIDEST_BAND:
                bands.append(self._table.recentre(block.starts[: len(block.starts) - len(edges) + 1], last))
            site = block.first + int(np.argmax(graph.probability[block.first : block.stop]))
            if graph.probability[site] > 1 - _CERTAIN and expected[site] > counted + _RESTART_SEGMENTS:
                done, counted = site + 1 - block.first, expected[site]
                self._table.forward(edges[:done], block.starts, block.first)
                bands.append(self._table.restart(site))
            self._table.forward(edges[done:], block.starts, block.first + done)
        low, log_band = self._table.band(len(graph.sites) - 1)
        if not bands:
            return low, log_band
        band = np.exp(log_band)
        for first, part in bands:
            band = np.convolve(band, np.exp(part - np.logaddexp.reduce(part)))
            kept = np.flatnonzero(band > self.floor)
            low, band = low + first + int(kept[0]), band[kept[0] : kept[-1] + 1]
        return low, np.log(np.maximum(band, WIDE_FLOOR) / band.sum())

    @property
    def probability(self) -> Floats:
        """The posterior probability of each of ``segments``."""
        return np.exp(self._log_band + self._log_weights - self.log_evidence)

    @property
    def mean(self) -> float:
        return float(np.sum(self.probability * self.segments))

    @property
    def log_kept(self) -> float:
        """Log of the share of the geometric posterior that the cap and the trimming left (LINEAR only)."""
        return float(np.logaddexp.reduce(self._log_band))

    def is_within(self, error: float) -> bool:
        """Returns whether what was trimmed, in the band and just past its edges, is below ``error``
        after reweighting.
        """
        if self.log_evidence == -np.inf:
            return False
        near = np.arange(max(self.segments[0] - 1, self.prior.fewest), min(self.segments[-1] + 1, self.most) + 1)
        return self._reweighting(near).max() - self.log_evidence < math.log(error / _TRIMMED_STATES / self.floor)

    def edge_probabilities(self) -> Iterator[tuple[Block, Floats, Floats]]:
        """Yields every block, last first, with its edges' posterior probabilities as a matrix and a factor for each
        row.
        """
        graph = self.graph
        if not self.prior.is_product:
            self._table.start_backward(self._log_weights - self.log_evidence)
        for block in reversed(graph.blocks):
            if self.prior.is_product:
                yield block, graph.transitions(block), graph.probability[block.first : block.stop]
            else:
                mass = self._backward(block)
                yield block, mass, np.ones(len(mass))

    def log_evidence_given(self, segments: int) -> float:
        if segments not in self.segments:
            return -math.inf
        index, count = segments - int(self.segments[0]), np.array([segments])
        of_count = self.prior.log_probability(count) + self.prior.log_count(count)
        return float(self._log_band[index] + self._log_weights[index] - of_count[0])

    def marginal_modes(self) -> Ints:
        """Returns the most probable site of each boundary, given the most probable count (Hutter 21).

        Some may coincide.
        """
        if not self._is_whole:
            return self._whole().marginal_modes()
        modes = self._given_likeliest_count()
        return distinct(modes[2, modes[0] > 0.5].astype(np.int64))  # the others mostly lie behind another, in a gap

    def sequential_modes(self) -> Ints:
        """Returns each boundary's most probable site given the one before it and the most probable count (Wyse 5)."""
        if not self._is_whole:
            return self._whole().sequential_modes()
        self._given_likeliest_count()
        graph, sites = self.graph, self.graph.sites
        path, count = [0], 0
        while path[-1] < len(sites) - 1:
            onward, departures = self._table.onward(count + 1)
            if self.arithmetic == Arithmetic.LINEAR:
                onward = np.log(onward, where=onward > 0, out=np.full(len(sites), -np.inf)) - graph.log_arrivals
            start = path[-1]
            ends = np.arange(start + 1, len(sites))
            ends = ends[
                np.isfinite(onward[ends]) & sites.layout.allows(sites.positions[[start]], sites.positions[ends])
            ]
            evidence = graph.model.log_evidence(graph.offsets[[start]], graph.offsets[ends])
            path.append(int(ends[np.argmax(evidence + onward[ends] - np.log(sites.widths[ends]))]))
            count = int(departures[path[-1]])
        return np.array(path[1:-1], dtype=np.int64)

    def _given_likeliest_count(self) -> Floats:
        """Runs the backward recursion for that count alone, and returns what ``CountTable.watch`` does."""
        best = int(np.argmax(self.probability))
        modes = self._table.watch(self.graph.sites.widths, int(self.segments[best]))
        self._table.start_backward(np.where(np.arange(len(self.segments)) == best, -self._log_band[best], -np.inf))
        for block in reversed(self.graph.blocks):
            self._backward(block)
        return modes

    def trace(self, number: int, random: np.random.Generator) -> Ints:
        """Returns the sites at which segments start in independent draws, or in the best path (MAX).

        Each begins with 0.
        """
        if not self._is_whole:
            return self.graph.draw(number, random)
        if self.arithmetic == Arithmetic.MAX:
            count = np.full(number, self.segments[np.argmax(self.probability)])
        else:
            count = random.choice(self.segments, number, p=self.probability / self.probability.sum())
        site = np.full(number, len(self.graph.sites) - 1)
        movers, visited = [], []
        needed = 3 if len(self.graph.merges.children) else 2  # random numbers a step
        for block in reversed(self.graph.blocks):
            edges = None
            while len(paths := np.flatnonzero(site >= block.first)):
                edges = self._edges(block) if edges is None else edges
                uniform = np.zeros((len(paths), 3))
                uniform[:, :needed] = random.random((len(paths), needed))
                self._table.step_back(edges, block.starts, block.first, paths, site, count, uniform)
                movers.append(paths)
                visited.append(site[paths])
        path, sites = np.concatenate(movers), np.concatenate(visited)
        return sites[np.lexsort((sites, path))]

    def _whole(self) -> Counts:
        return Counts(self.graph, self.prior, self.arithmetic, self.floor, self.most)

    def _backward(self, block: Block) -> Floats:
        mass = self._table.backward(self._edges(block), block.starts, block.first)
        self._table.part(block.merges.start, block.merges.stop)
        return mass

    def _edges(self, block: Block) -> Floats:
        _stopping.check()
        if self.arithmetic == Arithmetic.LINEAR:
            return self.graph.transitions(block)
        return self.graph.log_evidence(block) + self._log_start_weights[block.starts]

    @lazy
    def _log_start_weights(self) -> Floats:
        """By node. A merged one has its children's in its band."""
        weights, sites = np.zeros(self.graph.nodes), len(self.graph.sites)
        if self.arithmetic == Arithmetic.MAX:  # one placement of each boundary, not the sum over its slots
            weights[1:sites] = self.graph.log_odds
            if (boosts := self.graph.sites.layout.boosts) is not None:
                weights[:sites] += boosts.logs[self.graph.sites.positions]
        else:
            weights[:sites] = self.graph.log_weights
        return weights

    def _child_weights(self) -> Floats:
        share, lead, _ = self.graph.merges.parts.T
        if self.arithmetic == Arithmetic.LINEAR:
            return np.column_stack([1 - share, share])
        return self._log_start_weights[self.graph.merges.children] + np.outer(lead, [0, 1])

    def _reweighting(self, segments: Ints) -> Floats:
        """Returns what turns an entry of the final band into a log joint probability of data and count."""
        scale = self.graph.log_total if self.arithmetic == Arithmetic.LINEAR else 0.0
        return scale + self.prior.log_probability(segments) - (segments - 1) * self.graph.log_odds


def count_paths(graph: Graph, prior: Prior, error: float) -> Counts:
    """Returns the posterior under ``prior``, by the cheapest arithmetic that stays within ``error``.

    A gap much longer than the observed sequence can hold any number of unobserved segments. So that cost follows the
    bins, the count is then capped; the returned ``prior`` tells.
    """
    if prior.is_product:
        return Counts(
            graph,
            prior,
            Arithmetic.LINEAR,
            error**2 * (_SAMPLED_FLOOR if graph.can_merge else 1),
            prior.most,
            keep=False,
        )
    visible = float(graph.probability[1:].sum())
    most = prior.most if prior.is_capped else min(prior.most, _SPARE_SEGMENTS + _SPARE_FACTOR * round(visible))
    counts = _count_reweighted(graph, prior, most, error)
    if most < prior.most and counts.segments[-1] == most and counts.probability[-1] * most > error:
        return _count_reweighted(counts.graph, prior.capped(most), most, error)
    return counts


def _count_reweighted(graph: Graph, prior: Prior, most: int, error: float) -> Counts:
    floor = _NARROW_FLOOR if len(graph.sites) > _FEW_SITES else WIDE_FLOOR
    for _ in range(_RETRIES):
        counts = Counts(graph, prior, Arithmetic.LINEAR, floor, most)
        if graph.thinning.prune_below and counts.log_kept < math.log(_CAP_BITES):
            graph = Graph(graph.model, graph.sites, graph.log_odds)
        elif counts.is_within(error):
            return counts
        elif len(counts.segments) and abs(prior.log_odds(counts.mean) - graph.log_odds) > 0.1:
            graph = graph.replaced(graph.sites, prior.log_odds(counts.mean))
        elif floor == WIDE_FLOOR:
            break
        floor = WIDE_FLOOR
    if graph.edges * most > _LOG_SPACE_BUDGET:
        raise DataError(
            f"the posterior on up to {most} segments is too wide to compute for this many bins; "
            "use --prior geometric without --max-segments"
        )
    return Counts(graph, prior, Arithmetic.LOG, 0.0, most)


def best_path(counts: Counts) -> Ints:
    """Returns the inner sites of the joint mode. Under a product prior only each site's best count can matter."""
    if counts.prior.is_product:
        beam = 0.0
    else:
        beam = -np.inf if counts.arithmetic == Arithmetic.LOG or counts.prior.is_capped else math.log(WIDE_FLOOR)
    best = Counts(counts.graph, counts.prior, Arithmetic.MAX, beam, counts.most)
    return best.trace(1, np.random.default_rng(0))[1:]
