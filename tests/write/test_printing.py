"""The compiled printer of tables against Python's own formatting."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from bayesseg.write import _tracks
from bayesseg.write._view import headed, lines

HALFWAY = st.integers(-(10**9), 10**9).map(lambda units: (units + 0.5) / 1e4)
ROWS = st.tuples(st.text(max_size=5), st.integers(-(2**62), 2**62), st.floats() | st.floats(-3, 3) | HALFWAY)


@given(st.lists(ROWS, min_size=1, max_size=8))
@example([("é", 0, -0.00004), ("", -1, 999999.99996), ("x", 10**8, -1.7e308)])
def test_a_table_is_printed_as_its_cells_are_one_by_one(rows):
    names, whole, real = zip(*rows, strict=True)
    table = {"name": np.array(names, dtype=object), "whole": np.array(whole), "real": np.array(real)}
    assert b"".join(headed(table)) == b"".join(lines([table, *rows]))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_track_is_the_same_in_batches_of_any_size(segment, save, profile, monkeypatch, threads):
    path = save(profile.assign(chrom=np.repeat(["chr1", "chr2", "chr3"], 40), start=range(120), end=range(1, 121)))
    whole = segment(path).file(".mean.bedgraph").read_text()
    monkeypatch.setattr(_tracks, "_BATCH_BINS", 1)
    assert segment(path, "--threads", threads).file(".mean.bedgraph").read_text() == whole
    assert whole.startswith("chr1") and "chr3" in whole
