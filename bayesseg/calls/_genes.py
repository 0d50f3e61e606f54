"""Finds the genes: those in each reported segment and focal run, and the bins of each gene."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from bayesseg.core._arrays import Ints, Runs
from bayesseg.core._names import as_text
from bayesseg.data._calls import Genes
from bayesseg.data._features import Annotation, Features
from bayesseg.data._results import SampleResult
from bayesseg.data._sample import Chromosome

Piece = tuple[str, str, int, int]  # an identity, a name, a start and an end

_NO_GENE = {"", "-", ".", "NA", "N/A", "CGH"}  # in this case only: the fly has a gene "na"
_PLACEHOLDERS = {"antitarget", "background", "intergenic", "none", "unknown", "offtarget", "off_target"}
_FARTHEST_PIECES = 2_500_000  # bases, the longest human gene. Pieces further apart are separate copies


def genes_on(chromosome: Chromosome, annotation: Annotation | None) -> Features:
    """From the annotation, or else from the input's column. Those past the first or the last bin are left out."""
    pieces = _of_column(chromosome) if annotation is None else _of_annotation(chromosome.key, annotation)
    genes = sorted(_joined(pieces))
    names = np.array([name for *_, name in genes], dtype=object)
    starts, ends = np.array([gene[:2] for gene in genes], dtype=np.int64).reshape(-1, 2).T
    firsts = np.searchsorted(chromosome.ends, starts, side="right")
    stops = np.searchsorted(chromosome.starts, np.maximum(ends, starts + 1))
    is_between = stops == firsts
    found = Features(
        names=names, starts=starts, ends=ends, bins=stops - firsts, firsts=firsts - is_between, stops=stops + is_between
    )
    return found.take((found.firsts >= 0) & (found.stops <= len(chromosome)))


def _of_column(chromosome: Chromosome) -> Iterator[Piece]:
    if (genes := chromosome.genes) is None:
        return
    runs = Runs.of(genes.codes)
    stops = np.cumsum(runs.lengths)
    places = chromosome.starts[stops - runs.lengths].tolist(), chromosome.ends[stops - 1].tolist()
    for code, start, end in zip(runs.values.tolist(), *places, strict=True):
        yield from ((name, name, start, end) for name in _names([genes.names[code]]))


def _of_annotation(key: str, annotation: Annotation) -> Iterator[Piece]:
    intervals = annotation.regions.intervals
    for row in annotation.regions.rows.get(key, ()):
        place = int(intervals.starts[row]), int(intervals.ends[row])
        names = _names([annotation.names[row]])
        yield from ((annotation.identities[row] if len(names) == 1 else name, name, *place) for name in names)


def _joined(pieces: Iterable[Piece]) -> Iterator[tuple[int, int, str]]:
    """Each gene's start, end and name."""
    last: dict[tuple[str, str], tuple[int, int]] = {}
    for identity, name, start, end in sorted(pieces):
        low, high = last.get((identity, name), (start, end))
        if start - high > _FARTHEST_PIECES:
            yield low, high, name
            low = start
        last[identity, name] = low, max(high, end)
    yield from ((*span, name) for (_, name), span in last.items())


def name_genes(result: SampleResult, annotation: Annotation | None) -> Genes:
    """From the annotation, or else from the input's own gene column."""
    if annotation is None and all(each.chromosome.genes is None for each in result.chromosomes):
        return Genes()
    annotation = None if annotation is None else annotation.rekeyed(result.sample.genome)
    of_segments, of_focal = [], []
    for each in result.chromosomes:
        of_segments += _within(each.chromosome, each.bounds[:-1], each.bounds[1:], annotation)
        of_focal += _within(each.chromosome, each.focal.starts, each.focal.ends, annotation)
    return Genes(of_segments, of_focal)


def _within(chromosome: Chromosome, firsts: Ints, stops: Ints, annotation: Annotation | None) -> list[str]:
    if annotation is not None and len(firsts):
        regions, names, _ = annotation
        spans, rows = regions.pairs(chromosome.key, chromosome.starts[firsts], chromosome.ends[stops - 1])
        edges = np.searchsorted(spans, range(len(firsts) + 1))
        return [_join(names[row] for row in rows[a:b]) for a, b in pairwise(edges)]
    if (genes := chromosome.genes) is None:
        return ["-"] * len(firsts)
    spans_of_bins = zip(firsts.tolist(), stops.tolist(), strict=True)
    return [_join(genes.names[code] for code in dict.fromkeys(genes.codes[a:b].tolist())) for a, b in spans_of_bins]


def _join(labels: Iterable[str]) -> str:
    return ",".join(_names(labels)) or "-"


def _names(labels: Iterable[str]) -> list[str]:
    """A label may list several. They are made safe for a table's cell."""
    names = dict.fromkeys(name.strip() for label in labels for name in label.split(","))
    real = (name for name in names if name not in _NO_GENE and name.lower() not in _PLACEHOLDERS)
    return [as_text(re.sub(r'[\s"]', "_", name)) for name in real]
