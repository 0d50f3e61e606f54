"""Writers of the segments and the breakpoints."""

from __future__ import annotations

import logging
from collections.abc import Iterator

import numpy as np

from bayesseg.core._names import as_text
from bayesseg.data._calls import COLOURS
from bayesseg.data._tumour import Copies
from bayesseg.write import _tables
from bayesseg.write._tables import rows
from bayesseg.write._view import View, headed, lines, with_whole_copies

_CNS_COLUMNS = {"baf": "baf", "cn": "copies", "cn1": "major", "cn2": "minor"}
_GISTIC_SEGMENTS = 2500
_log = logging.getLogger(__name__)


def segments_bed(view: View) -> Iterator[bytes]:
    yield from view.track_line("segments", "itemRgb=On")
    table = rows(view.segments, "chrom", "start", "end", "call", "log2")
    yield from lines(
        (chrom, start, end, f"{call}:{_signed(level)}", round(1000 * probability), ".", start, end, _colour(call))
        for (chrom, start, end, call, level), probability in zip(table, view.call_probabilities, strict=True)
    )


def segments_tsv(view: View) -> Iterator[bytes]:
    return headed(view.segments)


def focal_tsv(view: View) -> Iterator[bytes]:
    table = _tables.focal(view.result, view.genes.of_focal)
    return headed(table | {"reported": table["reported"].astype(int)})


def genes_tsv(view: View) -> Iterator[bytes]:
    return headed(with_whole_copies(_tables.genes(view.result, view.genes.unassessed)))


def arms_tsv(view: View) -> Iterator[bytes]:
    return headed(_tables.arms(view.result))


def breakpoints_bed(view: View) -> Iterator[bytes]:
    yield from view.track_line("breakpoints", "itemRgb=On")
    for chrom, start, end, position, probability, shift, forced in rows(view.breakpoints):
        name = f"{'split' if forced else 'shift'}:{_signed(shift)}"
        yield from lines([(chrom, start, end, name, round(1000 * probability), ".", position, position + 1, "0,0,0")])


def seg(view: View) -> Iterator[bytes]:
    if (count := len(view.segments["chrom"])) > _GISTIC_SEGMENTS:
        _log.warning(
            "%s: GISTIC2 drops samples of over %d segments, and this has %d", view.name, _GISTIC_SEGMENTS, count
        )
    yield b"ID\tchrom\tloc.start\tloc.end\tnum.mark\tseg.mean\n"
    table = rows(view.segments, "chrom", "start", "end", "bins", "log2")
    yield from lines(
        (as_text(view.name), chrom, start + 1, end, bins, level) for chrom, start, end, bins, level in table
    )


def cns(view: View) -> Iterator[bytes]:
    """Yields the segments as CNVkit writes them. A segment's weight is the sum of its bins' weights."""
    table = view.segments
    if (copies := view.result.copies) is not None:
        table = table | _of_most_cells(view, copies)
    weights = [
        np.add.reduceat(sum(series.weights for series in each.chromosome.series.values()), each.bounds[:-1])
        for each in view.result.chromosomes
    ]
    return headed(
        {
            "chromosome": table["chrom"],
            "start": table["start"],
            "end": table["end"],
            "gene": table.get("genes", np.full(len(table["chrom"]), "-")),
            "log2": view.ratios.log2,
            "probes": table["bins"],
            "weight": np.concatenate(weights),
            "ci_lo": view.ratios.low,
            "ci_hi": view.ratios.high,
            **{name: table[column] for name, column in _CNS_COLUMNS.items() if column in table},
        }
    )


def _of_most_cells(view: View, copies: Copies) -> _tables.Table:
    """Returns the columns of copies for a format that has no cell fraction.

    CNVkit takes a cn2 of 0 for LOH, which cannot be where the germline has one copy.
    """
    is_haploid = np.array([zone.copies == 1 for each in view.result.chromosomes for zone in each.zones])
    is_unknown = is_haploid | (copies.cell_fraction <= 0.5)
    alleles = [name for name in ("major", "minor") if name in view.segments]
    return {
        "copies": copies.of_most_cells,
        **{name: np.where(is_unknown, np.nan, view.segments[name]) for name in alleles},
    }


def listing(view: View, suffix: str) -> Iterator[bytes]:
    """Yields a file that only the sample's method writes."""
    listed = view.result.findings.listings[suffix]
    if listed.track is not None:
        yield from view.track_line(*listed.track)
    yield from lines(listed.rows)


def draws_tsv(view: View) -> Iterator[bytes]:
    return headed(_tables.draws(view.result))


def _signed(value: float) -> str:
    return f"{round(value, 2) + 0.0:+.2f}"


def _colour(call: str) -> str:
    return ",".join(map(str, COLOURS[call]))
