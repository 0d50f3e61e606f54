"""A DataFrame's cells, for the reader of tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesseg.core._arrays import Floats, Mask
from bayesseg.core._errors import DataError
from bayesseg.data._measurements import Labels
from bayesseg.read._cells import NO_WORDS, Cells, Shape, quoted
from bayesseg.read._options import ReadOptions
from bayesseg.read._scan_kernel import Kind
from bayesseg.read._sniff import Head
from bayesseg.read._source import Source
from bayesseg.read._table import TableInput

_PREVIEW_ROWS = 40


class FrameInput(TableInput):
    def __init__(self, source: Source, frame: pd.DataFrame, options: ReadOptions) -> None:
        if frame.empty:
            raise source.error("it is empty; give a row for each bin")
        named = [name for name in frame.index.names if name is not None and name not in frame.columns]
        self._frame = frame.reset_index(named) if named else frame
        has_header = not all(isinstance(name, int | np.integer) for name in self._frame.columns)
        names = [str(name).strip() if has_header else "" for name in self._frame.columns]
        spread = range(0, len(frame), len(frame) // _PREVIEW_ROWS + 1)
        preview = self._frame.iloc[sorted({*range(min(len(frame), _PREVIEW_ROWS)), *spread})]
        rows = [list(map(_text, row)) for row in preview.itertuples(index=False, name=None)]
        shape = Shape(delimiter="\t", skipped=0, names=names, header_line="\t".join(names) if has_header else "")
        super().__init__(source, Head(shape, [], rows), options)

    def cells(self, kinds: Mapping[int, Kind], threads: int) -> Cells:
        return _FrameCells(self.source, self.shape, self._frame)


class _FrameCells(Cells):
    def __init__(self, source: Source, shape: Shape, frame: pd.DataFrame) -> None:
        self.source, self.shape, self._frame, self._rows = source, shape, frame, np.arange(len(frame))

    def __len__(self) -> int:
        return len(self._rows)

    def keep(self, rows: Mask) -> None:
        self._frame, self._rows = self._frame.iloc[rows], self._rows[rows]

    def labels(self, column: int) -> Labels:
        codes, cells = self._frame.iloc[:, column].factorize(use_na_sentinel=False)
        names: dict[str, int] = {}
        merged = np.array([names.setdefault(_text(cell), len(names)) for cell in cells], dtype=np.int64)
        return Labels(list(names), merged[codes])

    def unparsed(self, column: int) -> list[str]:
        return [] if self._is_numeric(column) else list(self.labels(column).names)

    def numbers(self, column: int, decimal: str, words: Mapping[str, float] = NO_WORDS) -> Floats:
        if self._is_numeric(column):
            return np.ascontiguousarray(self._frame.iloc[:, column].to_numpy(dtype=float, na_value=np.nan))
        texts = self.labels(column)
        return self._parse(texts.names, column, decimal, words)[texts.codes]

    def first_row(self, column: int, text: str) -> int:
        texts = self.labels(column)
        return int(np.argmax(texts.codes == texts.names.index(text)))

    def error(self, row: int, column: int, problem: str) -> DataError:
        cell = quoted(_text(self._frame.iloc[row, column]))
        return self.source.error(f"{cell} in {self.shape.describe(column)} {problem}", int(self._rows[row]))

    def last_row_label(self) -> str:
        return _text(self._frame.iloc[-1, 0])

    def _is_numeric(self, column: int) -> bool:
        return self._frame.dtypes.iloc[column].kind in "iuf"


def _text(cell: Any) -> str:
    if isinstance(cell, float | np.floating) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell).strip()
