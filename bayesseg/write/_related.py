"""Writers of what a sample has to do with its relatives, and of ``PATIENT.related.tsv``."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, distinct
from bayesseg.core._names import as_text, in_order
from bayesseg.data._related import Relatives
from bayesseg.data._results import SampleResult
from bayesseg.write._view import cell, lines


def related_entry(relatives: Relatives) -> dict[str, dict[str, Any]]:
    """Returns the sample's relations for its JSON. A figure without a limit, such as the scale against no tumour, is
    None.
    """
    entry = {}
    for name, relation in relatives.relations.items():
        figures = {
            "scale": relation.scale,
            "scale_low": relation.low,
            "scale_high": relation.high,
            "probability": relation.probability,
        }
        finite = {key: each if math.isfinite(each) else None for key, each in figures.items()}
        entry[name] = {"shared": relation.shared, **finite}
    return entry


class Strip(NamedTuple):
    """One sample's segments on one chromosome."""

    name: str
    starts: Ints
    ends: Ints
    log2: Floats
    calls: Sequence[str]


def strips_of(result: SampleResult) -> dict[str, Strip]:
    """Returns them by chromosome key."""
    strips = {}
    for each in result.chromosomes:
        chromosome, bounds = each.chromosome, each.bounds
        starts, ends = chromosome.starts[bounds[:-1]], chromosome.ends[bounds[1:] - 1]
        strips[chromosome.key] = Strip(chromosome.name, starts, ends, each.ratios.log2, each.calls.call)
    return strips


def related_tsv(samples: Mapping[str, Mapping[str, Strip]]) -> Iterator[bytes]:
    """Yields a row for each piece between anyone's breakpoints. A sample has NA where none of its segments reaches."""
    names = [f"{as_text(name)}.{column}" for name in samples for column in ("log2", "call")]
    yield from lines([["chrom", "start", "end", *names]])
    for key in in_order({key for strips in samples.values() for key in strips}):
        present = [strips[key] for strips in samples.values() if key in strips]
        edges = distinct(*(each.starts for each in present), *(each.ends for each in present))
        covering = [_covering(strips.get(key), edges[:-1]) for strips in samples.values()]
        rows = np.flatnonzero(np.any(np.array(covering) >= 0, axis=0))
        texts = [_texts(strips.get(key))[each[rows]] for strips, each in zip(samples.values(), covering, strict=True)]
        for start, end, *cells in zip(edges[rows].tolist(), edges[rows + 1].tolist(), *texts, strict=True):
            yield "\t".join([present[0].name, str(start), str(end), *cells]).encode() + b"\n"


def _covering(strip: Strip | None, bases: Ints) -> Ints:
    """Returns the segment that holds each base, or -1."""
    if strip is None:
        return np.full(len(bases), -1)
    segments = np.searchsorted(strip.starts, bases, side="right") - 1
    return np.where(bases < strip.ends[segments], segments, -1)


def _texts(strip: Strip | None) -> np.ndarray:
    """Returns each segment's two cells, and last those of no segment."""
    pairs = zip(strip.log2.tolist(), strip.calls, strict=True) if strip else ()
    return np.array([*(f"{cell(level)}\t{call}" for level, call in pairs), "NA\tNA"], dtype=object)
