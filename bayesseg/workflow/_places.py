"""Where a workflow's jobs find their files, and the sample sheet that names those places."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from bayesseg.read._sample_sheet import COLUMNS, PATH_COLUMNS, SheetSample


@dataclass(frozen=True, kw_only=True)
class Places:
    """A *given* file is the user's. Any other is *made* by a job, and lies under ``folder``.

    Nextflow runs each job in a folder of its own, perhaps on another machine. There each given file is *staged*: it
    gets a place under ``folder`` that repeats its whole path, so that it keeps its name and its index lies beside it.
    """

    folder: Path
    is_staged: bool
    made: set[str]

    @property
    def inputs(self) -> Path:
        """The folder for the bins, depths and alleles, and for the sheet that names them."""
        return self.folder / "inputs"

    @property
    def sheet(self) -> Path:
        return self.inputs / "samples.tsv"

    def make(self, path: str | Path) -> Path:
        """Notes that a job makes this file, and returns its path."""
        self.made.add(str(path))
        return Path(path)

    def of(self, path: str | Path) -> str:
        """Returns the path under which a job finds that file."""
        if not self.is_staged or str(path) in self.made:
            return str(path)
        # A folder may be a link, after which .. leads elsewhere. The file may be one too, but keeps its own name.
        real = Path(path).parent.resolve() / Path(path).name
        return str(self.inputs / "files" / real.relative_to(real.anchor))

    def needs(self, paths: Iterable[str | Path]) -> dict[str, object]:
        """Returns a job's given files by their places, and its made files."""
        distinct = dict.fromkeys(map(str, paths))
        return {
            "given": {self.of(path): str(Path(path).absolute()) for path in distinct if path not in self.made},
            "made": [path for path in distinct if path in self.made],
        }

    def sheet_text(self, samples: Sequence[SheetSample]) -> str:
        rows = [row for sample in samples for row in self._rows(sample)]
        columns = [column for column in COLUMNS if any(column in row for row in rows)]
        text = io.StringIO()
        writer = csv.DictWriter(text, columns, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        return text.getvalue()

    def _rows(self, sample: SheetSample) -> Iterator[dict[str, str]]:
        cells = {column: self._cell(cell) if column in PATH_COLUMNS else cell for column, cell in sample.cells.items()}
        if sample.is_normal:
            cells["role"] = "normal"
        normals = [sample.normal_name] if sample.normal_name else list(map(self._cell, sample.normal_files))
        for file, normal in zip_longest(sample.files, normals):
            row = {"sample": sample.name, "file": self._cell(file), **cells}
            yield row if normal is None else {**row, "normal": normal}

    def _cell(self, path: str) -> str:
        """Returns a path as the sheet spells it: from the sheet's own folder, unless the file lies elsewhere."""
        if self.is_staged or path in self.made:
            return os.path.relpath(self.of(path), self.inputs)
        return path
