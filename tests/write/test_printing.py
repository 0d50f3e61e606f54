"""The compiled printer of tables against Python's own formatting."""

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from bayesseg.write._view import headed, lines

HALFWAY = st.integers(-(10**9), 10**9).map(lambda units: (units + 0.5) / 1e4)
ROWS = st.tuples(st.text(max_size=5), st.integers(-(2**62), 2**62), st.floats() | st.floats(-3, 3) | HALFWAY)


@given(st.lists(ROWS, min_size=1, max_size=8))
@example([("é", 0, -0.00004), ("", -1, 999999.99996), ("x", 10**8, -1.7e308)])
def test_a_table_is_printed_as_its_cells_are_one_by_one(rows):
    names, whole, real = zip(*rows, strict=True)
    table = {"name": np.array(names, dtype=object), "whole": np.array(whole), "real": np.array(real)}
    assert b"".join(headed(table)) == b"".join(lines([table, *rows]))
