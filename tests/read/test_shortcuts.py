"""The readers' quick ways give what their general ways give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesseg.core._errors import DataError
from bayesseg.read import _regions
from bayesseg.read._cells import Shape, TextCells
from bayesseg.read._options import ReadOptions
from bayesseg.read._scan_kernel import Kind
from bayesseg.read._source import Source

CHROMS = st.sampled_from(["chr1", "chr1", "chr10", "chr11", "c", "1", "X", "chr1_alt"])
DIGITS = st.text("0123456789", min_size=1, max_size=12)
NAMES = st.sampled_from(["TP53", "TP53", "A-1\t0\t+", ".", "", "two words", '"quoted"', "B ", "é"])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("shortcuts") / "rows.bed"


@given(st.lists(st.tuples(CHROMS, DIGITS, DIGITS), min_size=1, max_size=12))
def test_repeated_labels_and_long_numbers_are_scanned_right(path, rows):
    path.write_text("\n".join(f"{chrom}\t{start}\t-{value}.5" for chrom, start, value in rows))
    kinds = {0: Kind.TEXT, 1: Kind.INTEGER, 2: Kind.NUMBER}
    cells = TextCells(Source(path), Shape("\t", 0, ["", "", ""]), kinds)
    labels = cells.labels(0)
    assert [labels.names[code] for code in labels.codes] == [chrom for chrom, _, _ in rows]
    assert cells.numbers(1, ".").tolist() == [int(start) for _, start, _ in rows]
    assert cells.numbers(2, ".").tolist() == [float(f"-{value}.5") for _, _, value in rows]


def regions_or_error(path, named):
    try:
        regions, names = _regions.read_regions(Source(path), ReadOptions(), named)
    except DataError as error:
        return str(error)
    found = regions.intervals
    return np.array(found.chroms.names)[found.chroms.codes].tolist(), found.starts.tolist(), found.ends.tolist(), names


@given(
    st.sampled_from(["", "#comment\n", "track name=x\n"]),
    st.lists(st.tuples(CHROMS, st.integers(0, 10**9), st.integers(-1, 10**4), NAMES), min_size=1, max_size=4),
    st.sampled_from(["\n", "\n", "\r\n", "\n\n"]),
    st.sampled_from(["unused", "optional", "required"]),
)
def test_a_plain_bed_file_is_read_as_it_is_row_by_row(path, top, rows, newline, named):
    body = "".join(f"{chrom}\t{start}\t{start + width}\t{name}{newline}" for chrom, start, width, name in rows)
    path.write_bytes((top + body).encode())
    at_once = regions_or_error(path, named)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_regions, "_plain_rows", lambda *arguments: None)
        assert at_once == regions_or_error(path, named)
