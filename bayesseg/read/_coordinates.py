"""Turns a table's coordinate columns into 0-based, half-open intervals."""

from __future__ import annotations

import logging
import re

import numpy as np

from bayesseg.core._arrays import Floats, Ints, median
from bayesseg.core._names import can_name_chromosome, chromosome_key
from bayesseg.core._parallel import thread_map
from bayesseg.data._measurements import Intervals, Labels
from bayesseg.read import _spelling
from bayesseg.read._cells import Cells
from bayesseg.read._columns import LOCUS, Columns
from bayesseg.read._formats import Format
from bayesseg.read._values import Account

MAX_COORDINATE = 10**12
_JUDGED_ROWS = 5000
_DOT_GROUPS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
_SUMMARY = re.compile(r"(.+ )?((grand|sub)?[ -]?totals?|sum|summe|gesamt|gesamtergebnis|mean|average|median):?", re.I)
_log = logging.getLogger(__name__)


def read_intervals(
    cells: Cells, columns: Columns, layout: Format, base: int | None, decimal: str | None, account: Account
) -> tuple[Intervals, int]:
    """Returns the intervals and the base that they were written in. Unplaced rows are dropped from ``cells``."""
    chroms = _without_summaries(cells, columns.chrom, account)
    if columns.chrom == columns.start:
        chroms, starts, ends = _split_loci(chroms)
    else:
        mark = decimal or grouping_mark(cells, columns) or "."
        starts = cells.numbers(columns.start, mark)
        ends = None if columns.end is None else cells.numbers(columns.end, mark)
        if columns.span is not None:
            ends = _split_loci(cells.labels(columns.span))[2]
    unplaced = _unplaced(chroms, starts, ends, layout)
    if unplaced.any():
        account.skip(unplaced, "no position")
        cells.keep(~unplaced)
        rows = np.flatnonzero(~unplaced)
        chroms, starts, ends = chroms.take(rows), starts[rows], None if ends is None else ends[rows]
    check_names(cells, chroms, columns.chrom)
    end_column = columns.end or columns.span or columns.start
    numbers = [(starts, columns.start), *([] if ends is None else [(ends, end_column)])]
    first, *others = thread_map(lambda pair: _whole(cells, *pair), numbers, cells.threads)
    if ends is None:
        base = 1 if base is None else base
        account.change(first < base, "position 0, moved to the first base")
        first = np.maximum(first - base, 0)
        return Intervals(chroms, first, first + (_window(first, account) if layout.tiled else 1)), base
    (last,) = others
    cells.refuse(last < first, end_column, "is an end before its start; correct the row")
    if base is None:
        base = _base_of(first, last)
    elif base and layout.base == 1 and first.min(initial=1) == 0:
        raise cells.error(int(np.argmin(first)), columns.start, "cannot be a 1-based start; give --coordinate-base 0")
    first = np.maximum(first - base, 0) if base else first
    if (empty := last == first).any():
        account.change(empty, "empty interval, widened to one base")
        last = np.maximum(last, first + 1)
    return Intervals(chroms, first, last), base


def grouping_mark(cells: Cells, columns: Columns) -> str | None:
    """Returns the decimal mark that the coordinates' thousands separators imply, if they have any."""
    if columns.chrom == columns.start:
        return None
    for column in (columns.end, columns.start):
        texts = [] if column is None else cells.unparsed(column)
        if column is None or not texts:
            continue
        if mark := _spelling.telling_mark(texts):
            return mark
        if dotted := next((text for text in texts if _DOT_GROUPS.fullmatch(text)), None):
            if cells.shape.delimiter == ";":
                return ","
            problem = "may be a fraction or have a thousands separator; give whole bases, or --decimal comma"
            raise cells.error(cells.first_row(column, dotted), column, problem)
    return None


def check_names(cells: Cells, chroms: Labels, column: int) -> None:
    bad = np.array([not can_name_chromosome(name) for name in chroms.names], dtype=bool)
    if bad.any():
        problem = "cannot name a chromosome in a BED file; remove spaces, control codes and any leading = + - @"
        cells.refuse(bad[chroms.codes], column, problem)


def _without_summaries(cells: Cells, column: int, account: Account) -> Labels:
    """Returns the chromosomes, once the rows that a spreadsheet adds below its data are dropped from ``cells``."""
    chroms = cells.labels(column)
    is_summary = np.array([bool(_SUMMARY.fullmatch(name)) for name in chroms.names], dtype=bool)
    if is_summary.any():
        rows, label = is_summary[chroms.codes], chroms.names[int(is_summary.argmax())]
    elif (
        len(cells) > 1
        and _SUMMARY.fullmatch(label := cells.last_row_label())
        and chroms.codes[-1] not in chroms.codes[:-1]
    ):
        rows = np.arange(len(cells)) == len(cells) - 1  # the word stands in another column, and the chromosome is a sum
    else:
        return chroms
    _log.info("%s: skipped the row '%s', which sums up other rows", cells.source.label, label)
    account.skip(rows, "a total or a mean")
    cells.keep(~rows)
    return cells.labels(column)


def _split_loci(loci: Labels) -> tuple[Labels, Floats, Floats | None]:
    parts = [match.groups() if (match := LOCUS.fullmatch(name)) else ("", "nan", "nan") for name in loci.names]
    names = {name: code for code, name in enumerate(dict.fromkeys(part[0] for part in parts))}
    codes = np.array([names[part[0]] for part in parts], dtype=np.int64)
    starts, ends = np.array([(float(part[1]), float(part[2])) for part in parts]).reshape(-1, 2).T
    return Labels(list(names), codes[loci.codes]), starts[loci.codes], ends[loci.codes]


def _unplaced(chroms: Labels, starts: Floats, ends: Floats | None, layout: Format) -> np.ndarray:
    """Marks the probes that an array export lists though they map nowhere.

    In an interval, a single missing coordinate is an error.
    """
    nowhere = np.isnan(starts) if ends is None else np.isnan(starts) & np.isnan(ends)
    if layout.unplaced:
        nowhere |= starts < 1
    nameless = [
        _spelling.is_missing(name) or (layout.unplaced and chromosome_key(name) == "0") for name in chroms.names
    ]
    return nowhere | np.array(nameless)[chroms.codes] if any(nameless) else nowhere


def _whole(cells: Cells, numbers: Floats, column: int) -> Ints:
    if len(numbers) and not 0 <= numbers.min() <= numbers.max() <= MAX_COORDINATE:
        cells.refuse(np.isnan(numbers), column, "is a missing coordinate; fill it in, or remove the row")
        cells.refuse(numbers < 0, column, "is a negative coordinate; correct it, or remove the row")
        cells.refuse(
            numbers > MAX_COORDINATE, column, f"is past the largest coordinate, {MAX_COORDINATE:,}; correct it"
        )
    whole = numbers.astype(np.int64)
    cells.refuse(whole != numbers, column, "is not a whole number; give coordinates in bases")
    return whole


def _base_of(starts: Ints, ends: Ints) -> int:
    """Returns 1 if the intervals would abut, or hold a base, only when read as 1-based and inclusive."""
    if not len(starts) or starts.min() == 0:
        return 0
    if 2 * np.count_nonzero(starts == ends) > len(starts):
        return 1
    ordered, ends = np.sort(starts), ends[:_JUDGED_ROWS][(ends - starts)[:_JUDGED_ROWS] > 1]
    following = ordered[np.minimum(np.searchsorted(ordered, ends), len(ordered) - 1)] - ends
    abutting, one_apart = (int(np.count_nonzero(following == gap)) for gap in (0, 1))
    return int(one_apart > max(len(ends) / 3, 10 * abutting))


def _window(starts: Ints, account: Account) -> int:
    """Returns the width of tiles that have only their starts. Exons are no tiles, and nothing tells their ends."""
    steps = np.diff(starts)
    steps = steps[steps > 0]
    if not len(steps):
        return 1
    width = int(median(steps))
    if 2 * np.count_nonzero(steps % width == 0) > len(steps):
        return width
    account.change(np.ones(len(starts), dtype=bool), "no end and no regular spacing, taken as one base")
    return 1
