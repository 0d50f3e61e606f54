"""Reads a sample sheet: a row for each file of each sample, as TSV, CSV or a workbook."""

from __future__ import annotations

import csv
import difflib
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bayesseg.core._names import abridge
from bayesseg.data._sex import FEMALE, MALE
from bayesseg.read._cells import quoted, split_line
from bayesseg.read._formats import simplify
from bayesseg.read._source import Source, exists
from bayesseg.read._spelling import is_missing

COLUMNS = (
    *("sample", "file", "role", "normal", "alleles", "normal_alleles"),
    *("sex", "purity", "ploidy", "patient", "known_breakpoints"),
)
PATH_COLUMNS = ("file", "alleles", "normal_alleles", "known_breakpoints")
_NUMBERS = ("purity", "ploidy")
_WORDS = {
    "role": {**dict.fromkeys(("sample", "tumour", "tumor"), "sample"), "normal": "normal"},
    "sex": {
        **dict.fromkeys(("female", "f", "xx"), FEMALE),
        **dict.fromkeys(("male", "m", "xy"), MALE),
        **dict.fromkeys(("auto", "unknown", "u"), "auto"),
    },
}
_OTHER_NAMES = {"gender": "sex", "matchednormal": "normal", "allelefile": "alleles"}
# A known column with such a word beside it, as in tumour_purity or normal_bam, is probably meant as that column.
_QUALIFIERS = re.compile(r"^(matched|paired|tumou?r|reported|estimated|sample)|(id|name|file|path|bam|sample)$")
_CLOSE = 0.8  # An unknown column this like a known one is probably a slip.
_log = logging.getLogger(__name__)


@dataclass(kw_only=True)
class SheetSample:
    """All the rows of one sample. Its paths start where the sheet's does."""

    name: str
    origin: str  # the sheet, and the line of its first row
    is_normal: bool  # Then it is for the panel, and is not segmented.
    files: list[str] = field(default_factory=list)
    normal_files: list[str] = field(default_factory=list)  # of its matched normal
    normal_name: str | None = None  # if that is a sample of the sheet
    cells: dict[str, str] = field(default_factory=dict)  # the other filled ones, by column

    @property
    def all_files(self) -> list[str]:
        return [
            *self.files,
            *self.normal_files,
            *(self.cells[column] for column in PATH_COLUMNS if column in self.cells),
        ]


def read_sheet(path: Path, encoding: str | None = None) -> list[SheetSample]:
    source = Source(path, code_page=encoding)
    samples: dict[tuple[str, bool], SheetSample] = {}
    normal_cells: list[tuple[int, SheetSample, str]] = []
    for line, cells in _rows(source):
        name, file, is_normal = cells.pop("sample"), cells.pop("file"), cells.pop("role", None) == "normal"
        origin = f"{source.label}, line {line}"
        sample = samples.setdefault((name, is_normal), SheetSample(name=name, origin=origin, is_normal=is_normal))
        if file in sample.files:
            raise source.error(f"{file} is listed twice for '{name}'; remove one row", line)
        sample.files.append(file)
        if "normal" in cells:
            normal_cells.append((line, sample, cells.pop("normal")))
        for column, cell in cells.items():
            if (earlier := sample.cells.setdefault(column, cell)) != cell:
                raise source.error(f"'{name}' has the {column} {cell} here, and {earlier} above; give one", line)
    if not samples:
        raise source.error("it has a header but no rows; add a row for each sample")
    for line, sample, cell in normal_cells:
        _add_normal(sample, cell, samples, source, line)
    _check_patients(list(samples.values()), source)
    _share_sexes(list(samples.values()))
    return list(samples.values())


def _rows(source: Source) -> Iterator[tuple[int, dict[str, str]]]:
    """Yields each row's line number and its filled cells, by column."""
    lines = source.text().decode().split("\n")
    header_index, delimiter, columns = _header(source, lines)
    for line, text, row in _records(source, lines, header_index + 1, delimiter):
        if not any(row) or text == lines[header_index] or _is_comment(source, line, row, columns):
            continue
        if any(row[len(columns) :]):
            raise source.error(f"{quoted(text)} has more cells than the header; quote any that holds a delimiter", line)
        cells = {
            column: _understood(source, line, column, cell)
            for column, cell in zip(columns, row, strict=False)
            if column and cell and (column == "sample" or not is_missing(cell))
        }
        if "sample" not in cells or "file" not in cells:
            raise source.error(f"{quoted(text)} needs a sample and a file; fill them in, or remove the row", line)
        yield line, cells


def _records(source: Source, lines: Sequence[str], first: int, delimiter: str) -> Iterator[tuple[int, str, list[str]]]:
    """Yields each row's line number, its text and its cells. A quoted cell, such as a note, may span several lines."""
    index = first
    while index < len(lines):
        count = 1
        if '"' in lines[index] and not lines[index].startswith("#"):
            reader = csv.reader(lines[index:], delimiter=delimiter, skipinitialspace=True)
            try:
                next(reader)
            except csv.Error as error:
                raise source.error(f"this row cannot be read ({error}); check its quotes", index + 1) from None
            count = reader.line_num
        text = " ".join(lines[index : index + count])
        if count > 1 and text.count('"') % 2:
            raise source.error(f"{quoted(lines[index])} opens a quote that is never closed; correct it", index + 1)
        yield index + 1, text, split_line(text, delimiter)
        index += count


def _is_comment(source: Source, line: int, row: Sequence[str], columns: Sequence[str | None]) -> bool:
    """Returns whether the row is a comment. One that begins with a number, such as #1, is a sample's.

    Any other that names a real file may be a sample's, or may have been commented out, and so is refused.
    """
    if not row[0].startswith("#"):
        return False
    file = dict(zip(columns, row, strict=False)).get("file")
    if not file or row[0][1:2] in ("", " ", "#"):
        return True
    if row[0][1].isdecimal():
        return False
    if exists(source.path.parent / file):
        raise source.error(
            f"{quoted(row[0])} may be a sample or a comment; remove the #, or put a space after it to skip the row",
            line,
        )
    return True


def _header(source: Source, lines: Sequence[str]) -> tuple[int, str, list[str | None]]:
    """Returns the header's index, the delimiter, and each column's own name, or None for one that is not used."""
    known = {simplify(column): column for column in COLUMNS}
    for index, text in enumerate(lines):
        for delimiter in "\t,; ":
            names = split_line(text, delimiter)
            columns = [known.get(simplify(name)) for name in names]
            others = {name: column for name, column in _OTHER_NAMES.items() if column not in columns}
            columns = [column or others.get(simplify(name)) for name, column in zip(names, columns, strict=True)]
            if "sample" not in columns or "file" not in columns or (delimiter == " " and None in columns):
                continue
            if twice := next((each for each in columns if each and columns.count(each) > 1), None):
                raise source.error(f"two columns are named '{twice}'; rename or remove one", index + 1)
            _check_unused(source, index + 1, names, columns)
            return index, delimiter, columns
    raise source.error("this is no sample sheet; give it a header with the columns sample and file")


def _check_unused(source: Source, line: int, names: Sequence[str], columns: Sequence[str | None]) -> None:
    """Refuses a column that looks meant as one that the sheet lacks, and logs the others that are not used."""
    unused = [name for name, column in zip(names, columns, strict=True) if name and not column]
    spellings = {simplify(column): column for column in COLUMNS} | _OTHER_NAMES
    lacking = {spelling: column for spelling, column in spellings.items() if column not in columns}
    for name in unused:
        for spelling in (simplify(name), _QUALIFIERS.sub("", simplify(name))):
            if close := difflib.get_close_matches(spelling, lacking, 1, _CLOSE):
                meant = lacking[close[0]]
                raise source.error(
                    f"the column '{name}' looks like '{meant}'; name it '{meant}' to have it used, or "
                    f"'note on {name}' to have it left alone",
                    line,
                )
    if unused:
        _log.info("%s: unused columns: %s", source.label, abridge(unused))


def _understood(source: Source, line: int, column: str, cell: str) -> str:
    if column in PATH_COLUMNS:
        return str(source.path.parent / cell)
    if column in _NUMBERS:
        return cell.replace(",", ".")
    if column not in _WORDS:
        return cell
    if cell.lower() not in _WORDS[column]:
        raise source.error(f"{quoted(cell)} is no {column}; write one of {', '.join(_WORDS[column])}", line)
    return _WORDS[column][cell.lower()]


def _add_normal(
    sample: SheetSample, cell: str, samples: Mapping[tuple[str, bool], SheetSample], source: Source, line: int
) -> None:
    """Gives the sample its matched normal. The cell is the name of another sample of the sheet, or else a file."""
    normal = samples.get((cell, True)) or samples.get((cell, False))
    if normal is sample:
        raise source.error(f"'{cell}' cannot be its own normal; name another sample or a file", line)
    if normal is not None:
        sample.normal_name = cell
    files = [str(source.path.parent / cell)] if normal is None else normal.files
    sample.normal_files += [file for file in files if file not in sample.normal_files]


def _check_patients(samples: Sequence[SheetSample], source: Source) -> None:
    """Refuses a patient of two sexes, and a matched normal of two patients."""
    sexes: dict[str, str] = {}
    owners: dict[object, str] = {}
    for sample in samples:
        if (patient := sample.cells.get("patient")) is None:
            continue
        sex = sample.cells.get("sex", "auto")
        if sex != "auto" and sexes.setdefault(patient, sex) != sex:
            raise source.error(f"the patient '{patient}' is both female and male; correct the sex or the patient")
        if sample.normal_name is not None:
            named = [each for each in samples if each.name == sample.normal_name]
            owner = owners.setdefault(sample.normal_name, named[0].cells.get("patient", patient))
            if owner != patient:
                raise source.error(f"the normal of '{sample.name}' is the patient {owner}'s; give it its own, or none")


def _share_sexes(samples: Sequence[SheetSample]) -> None:
    """Gives the sex that one row states to all the samples of its patient."""
    of_patients = [each.cells for each in samples if "patient" in each.cells]
    stated = {cells["patient"]: cells["sex"] for cells in of_patients if cells.get("sex", "auto") != "auto"}
    for cells in of_patients:
        if cells["patient"] in stated:
            cells["sex"] = stated[cells["patient"]]
