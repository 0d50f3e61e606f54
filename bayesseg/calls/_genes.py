"""Finds the genes: those in each reported segment and focal run, and the bins of each gene."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from bayesseg.calls._gene_parts import count_masked
from bayesseg.core._arrays import Ints
from bayesseg.core._names import ORGANELLES, as_text
from bayesseg.data._calls import Genes
from bayesseg.data._features import Annotation, Features, Spans
from bayesseg.data._results import SampleResult
from bayesseg.data._sample import Chromosome, MaskedBins, Sample, labelled_stretches

Piece = tuple[str, str, int, int]  # an identity, a name, a start and an end

_NO_GENE = {"", "-", ".", "NA", "N/A", "CGH"}  # in this case only: the fly has a gene "na"
_PLACEHOLDERS = {"antitarget", "background", "intergenic", "none", "unknown", "offtarget", "off_target"}
_UNSAFE = re.compile(r'[\s"]')
_FARTHEST_PIECES = 2_500_000  # bases, the longest human gene. Pieces further apart are separate copies


def genes_on(chromosome: Chromosome, annotation: Annotation | None, masked: Sequence[MaskedBins] = ()) -> Features:
    """Returns a chromosome's genes, from the annotation or else from the input's gene column.

    The ``masked`` bins name genes too. A gene past the first or the last bin is left out, unless it holds a masked one.
    """
    masked = [each for each in masked if each.key == chromosome.key]
    names, starts, ends = _spans([*masked, chromosome], annotation)
    firsts = np.searchsorted(chromosome.ends, starts, side="right")
    stops = np.searchsorted(chromosome.starts, np.maximum(ends, starts + 1))
    is_between, size = stops == firsts, len(chromosome)
    features = Features(
        names=names,
        starts=starts,
        ends=ends,
        bins=stops - firsts,
        firsts=np.maximum(firsts - is_between, 0),
        stops=np.minimum(stops + is_between, size),
    )
    is_among_bins = (firsts - is_between >= 0) & (stops + is_between <= size)
    return features.take(is_among_bins | (count_masked(features, masked) > 0))


def _spans(bins: Sequence[Chromosome | MaskedBins], annotation: Annotation | None) -> Spans:
    """Returns the genes of the one chromosome that these bins lie on."""
    if annotation is None:
        return _joined([piece for each in bins for piece in _of_column(each)])
    return _of_annotation(bins[0].key, annotation)


def _on_masked_chromosomes(sample: Sample, annotation: Annotation | None) -> dict[str, tuple[Spans, Ints]]:
    """Returns the genes that hold a bin of a wholly masked chromosome. It is normal for Y and organelles to be so."""
    keys = {each.key for each in sample.masked} - {each.key for each in sample.chromosomes} - {"Y"} - ORGANELLES
    genes = {}
    for key in filter(sample.is_wanted, keys):
        masked = [each for each in sample.masked if each.key == key]
        spans = _spans(masked, annotation)
        counts = count_masked(spans, masked)
        genes[key] = Spans._make(column[counts > 0] for column in spans), counts[counts > 0]
    return genes


def _of_column(bins: Chromosome | MaskedBins) -> Iterator[Piece]:
    """Yields the pieces of genes that the bins name."""
    labels, starts, ends = labelled_stretches(bins)
    names = {label: _names_in(label) for label in set(labels)}
    for label, start, end in zip(labels, starts.tolist(), ends.tolist(), strict=True):
        yield from ((name, name, start, end) for name in names[label])


def _of_annotation(key: str, annotation: Annotation) -> Spans:
    rows = annotation.regions.rows.get(key)
    if rows is None:
        return _joined([])
    if (first_row := int(rows[0])) not in annotation.joined:
        intervals, pieces = annotation.regions.intervals, list[Piece]()
        for row, start, end in zip(
            rows.tolist(), intervals.starts[rows].tolist(), intervals.ends[rows].tolist(), strict=True
        ):
            names = _names_in(annotation.names[row])
            for name in names:
                pieces.append((annotation.identities[row] if len(names) == 1 else name, name, start, end))
        annotation.joined[first_row] = _joined(pieces)
    return annotation.joined[first_row]


def _joined(pieces: Sequence[Piece]) -> Spans:
    if len({piece[0] for piece in pieces}) == len(pieces):  # Each piece is a whole gene.
        genes = sorted([(start, end, name) for _, name, start, end in pieces])
    else:
        genes = sorted(_whole_genes(pieces))
    starts, ends, names = zip(*genes, strict=True) if genes else ((), (), ())
    return Spans(np.array(names, dtype=object), np.array(starts, dtype=np.int64), np.array(ends, dtype=np.int64))


def _whole_genes(pieces: Iterable[Piece]) -> Iterator[tuple[int, int, str]]:
    """Yields each gene's start, end and name."""
    last: dict[tuple[str, str], tuple[int, int]] = {}
    for identity, name, start, end in sorted(pieces):
        low, high = last.get((identity, name), (start, end))
        if start - high > _FARTHEST_PIECES:
            yield low, high, name
            low = start
        last[identity, name] = low, max(high, end)
    yield from ((*span, name) for (_, name), span in last.items())


def name_genes(result: SampleResult, annotation: Annotation | None) -> Genes:
    """Returns the genes in each segment and focal run, from the annotation or else from the input's gene column."""
    if annotation is None and all(each.chromosome.genes is None for each in result.chromosomes):
        return Genes()
    annotation = None if annotation is None else annotation.rekeyed(result.sample.genome)
    of_segments, of_focal = [], []
    for each in result.chromosomes:
        of_segments += _within(each.chromosome, each.bounds[:-1], each.bounds[1:], annotation)
        of_focal += _within(each.chromosome, each.focal.starts, each.focal.ends, annotation)
    return Genes(
        of_segments, of_focal, partial(_of_masked, annotation), _on_masked_chromosomes(result.sample, annotation)
    )


def _of_masked(annotation: Annotation | None, masked: MaskedBins) -> list[str]:
    return _within(masked, np.arange(len(masked.starts)), np.arange(len(masked.starts)) + 1, annotation)


def _within(chromosome: Chromosome | MaskedBins, firsts: Ints, stops: Ints, annotation: Annotation | None) -> list[str]:
    if annotation is not None and len(firsts):
        spans, rows = annotation.regions.pairs(chromosome.key, chromosome.starts[firsts], chromosome.ends[stops - 1])
        edges = np.searchsorted(spans, range(len(firsts) + 1))
        return [_join([annotation.names[row] for row in rows[a:b].tolist()]) for a, b in pairwise(edges)]
    if (genes := chromosome.genes) is None:
        return ["-"] * len(firsts)
    spans_of_bins = zip(firsts.tolist(), stops.tolist(), strict=True)
    return [_join(genes.names[code] for code in dict.fromkeys(genes.codes[a:b].tolist())) for a, b in spans_of_bins]


def _join(labels: Iterable[str]) -> str:
    return ",".join(dict.fromkeys([name for label in labels for name in _names_in(label)])) or "-"


def _names_in(label: str) -> list[str]:
    """Returns the genes that a label lists, which may be none. Their names are made safe for a table's cell."""
    if label.isidentifier():  # as most are
        return [label] if _is_gene(label) else []
    names = filter(_is_gene, dict.fromkeys(name.strip() for name in label.split(",")))
    return [as_text(_UNSAFE.sub("_", name)) for name in names]


def _is_gene(name: str) -> bool:
    return name not in _NO_GENE and name.lower() not in _PLACEHOLDERS
