"""Names the genes in each reported segment."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from bayesseg._results import ChromosomeResult, SampleResult
from bayesseg.genome._overlaps import Regions

_NO_GENE = {"", "-", ".", "NA", "Antitarget", "Background"}


def genes_by_segment(result: SampleResult, annotation: tuple[Regions, Sequence[str]] | None) -> list[str] | None:
    """From the annotation, or else from the input's own gene column. None where there is neither."""
    if annotation is not None:
        return [names for each in result.chromosomes for names in _from_annotation(each, *annotation)]
    if any(each.chromosome.genes is not None for each in result.chromosomes):
        return [names for each in result.chromosomes for names in _from_bins(each)]
    return None


def _from_annotation(result: ChromosomeResult, regions: Regions, names: Sequence[str]) -> list[str]:
    chromosome, bounds = result.chromosome, result.bounds
    segments, rows = regions.pairs(chromosome.key, chromosome.starts[bounds[:-1]], chromosome.ends[bounds[1:] - 1])
    return [_join(names[row] for row in rows[a:b]) for a, b in pairwise(np.searchsorted(segments, range(len(bounds))))]


def _from_bins(result: ChromosomeResult) -> list[str]:
    genes = result.chromosome.genes
    if genes is None:
        return ["-"] * (len(result.bounds) - 1)
    return [
        _join(genes.names[code] for code in dict.fromkeys(genes.codes[a:b].tolist()))
        for a, b in pairwise(result.bounds)
    ]


def _join(labels: Iterable[str]) -> str:
    names = dict.fromkeys(name.strip() for label in labels for name in label.split(","))
    return re.sub(r'[\s"]', "_", ",".join(name for name in names if name not in _NO_GENE)) or "-"
