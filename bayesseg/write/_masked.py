"""The writer of the bins that were not assessed."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat

from bayesseg.core._names import as_text, in_order
from bayesseg.write._view import View, lines


def masked_bed(view: View) -> Iterator[bytes]:
    yield from view.track_line("masked", "color=128,128,128")
    yield from lines(_rows(view))


def _rows(view: View) -> list[tuple[str, int, int, str, str]]:
    """Returns each bin's chromosome, start, end, reason and genes, in order."""
    sample, by_key = view.result.sample, dict[str, list[tuple[str, int, int, str, str]]]()
    for each in sample.masked:
        if sample.is_wanted(each.key):
            place = each.starts.tolist(), each.ends.tolist()
            rows = zip(repeat(each.name), *place, repeat(as_text(each.reason)), view.genes.of_masked(each))
            by_key.setdefault(each.key, []).extend(rows)
    return [row for key in in_order(by_key) for row in sorted(by_key[key])]
