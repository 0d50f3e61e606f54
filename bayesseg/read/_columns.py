"""Decides what each column of a table is."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from bayesseg.core._names import abridge
from bayesseg.read import _formats, _spelling
from bayesseg.read._allele_columns import AlleleColumns, Counted, find_alleles, find_lone_normal
from bayesseg.read._cells import Shape
from bayesseg.read._formats import Format, simplify
from bayesseg.read._options import ReadOptions
from bayesseg.read._source import Source

LOCUS = re.compile(r"(\S+):(\d{1,12})-(\d{1,12})")
_PLACEHOLDER = re.compile(r"(v|x|c|f|col|column|field|unnamed)?\d*")  # what R and others call a column without a name
TRUTHS = {"true": 1.0, "false": 0.0}  # as in PureCN's on_target
_OWN_COVARIATES = ("gc", "on_target", "rmask", "at")
_MOST_USUAL_COPIES = 8
_EVEN_WIDTHS, _WIDEST_BIN = 3, 1_000_000  # rows whose widths differ more, and pass this, are no bins


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The role of each column, by indices from 0.

    With a ``locus`` format, ``chrom`` and ``start`` are the same column.
    """

    chrom: int
    start: int
    end: int | None  # None for single positions
    values: Sequence[int]
    names: Sequence[str]  # for each value column its sample, or an empty string if the column does not name one
    weight: int | None
    gene: int | None
    sample: int | None  # where samples are stacked in rows
    flags: dict[int, str]
    span: int | None  # reads chr:start-end, and gives the ends
    alleles: Sequence[AlleleColumns]  # for each value column, if they are to be read
    normal_depth: int | None  # of a pileup, if the alleles' counts do not give it
    covariates: Mapping[str, int]  # the table's own GC, and the columns that go with it
    are_values_named: bool  # Then the name of a column of values says what they are, and is no sample's.


class ColumnChooser:
    def __init__(
        self, source: Source, shape: Shape, rows: list[list[str]], layout: Format, options: ReadOptions
    ) -> None:
        self._source, self._shape, self._layout, self._options = source, shape, layout, options
        self._cells = list(zip(*rows, strict=True))
        self._simple = [simplify(name) for name in shape.names]
        self._has_header = bool(shape.header_line)

    def choose(self) -> Columns:
        options = self._options
        chrom, start, end = self.coordinates()
        if start >= len(self._simple):
            raise self._lacks_position()
        self._refuse_repeats(chrom, start, end)
        if end is not None and options.format is None and self._holds_segments(start, end):
            raise self._source.error(f"this table {_formats.SEGMENTS}")
        chosen = list(dict.fromkeys(self._named(each, "--column") for each in options.columns))
        weight = self._optional(options.weight_column, "--weight-column", _formats.WEIGHT)
        sample = self._optional(options.sample_column, "--sample-column", _formats.SAMPLE)
        if sample is not None and not options.sample_column and (sample in chosen or self._is_measured(sample)):
            sample = None
        taken = {chrom, start, end, weight, sample}
        if clash := [column for column in chosen if column in taken]:
            raise self._source.error(f"--column picks {self._shape.describe(min(clash))}, which holds no values")
        free = [column for column in range(len(self._simple)) if column not in taken]
        allele_columns = self._find_alleles(free)
        if options.data == "alleles" and allele_columns:
            offered = [each.own.main for each in allele_columns.values() if each.own.main is not None]
        else:
            free = [
                column
                for column in free
                if not any(column in each.numeric for each in allele_columns.values()) or self._layout.pileup
            ]
            offered = self._offered(
                free if self._has_header else [each for each in free if each > max(start, end or 0)]
            )
        values = chosen or self._settled(offered)
        has_several = len(values) > 1 or (self._has_header and len(offered) > 1)
        names = [self._sample_name(column, has_several) for column in values]
        flags = {self._simple.index(name): why for name, why in self._layout.flags.items() if name in self._simple}
        span = self._span() if end is None else None
        gene = self._find(_formats.GENE) if span is None else None
        if allele_columns and (options.data == "alleles" or self._layout.pileup):
            names = list(allele_columns)
        alleles = self._alleles_of(values, names, allele_columns) if self._wants_alleles else []
        return Columns(
            chrom=chrom,
            start=start,
            end=end,
            values=values,
            names=names,
            weight=weight,
            gene=gene,
            sample=sample,
            flags=flags,
            span=span,
            alleles=alleles,
            normal_depth=self._find(["depthnormal"]),
            covariates=self._own_covariates(values) if options.data == "log ratios" else {},
            are_values_named=not any(map(self._is_named_by_initials, values)),
        )

    def _own_covariates(self, values: Sequence[int]) -> dict[str, int]:
        found = _formats.covariate_columns(
            self._shape.names, _OWN_COVARIATES if self._options.own_gc else ["on_target"]
        )
        return {name: column for name, column in found.items() if column not in values and self._holds_shares(column)}

    def _holds_shares(self, column: int) -> bool:
        """Returns whether most of the first rows hold shares, percentages, or TRUE and FALSE."""
        present = self._present(column)
        shares = [
            cell for cell in present if cell.lower() in TRUTHS or (_spelling.readings(cell) and _smallest(cell) <= 100)
        ]
        return 2 * len(shares) >= len(present) and not self._is_named_by_initials(column)

    @property
    def _wants_alleles(self) -> bool:
        return self._options.alleles or self._options.data == "alleles" or self._layout.pileup

    def _find_alleles(self, free: list[int]) -> dict[str, AlleleColumns]:
        if not self._wants_alleles:
            return {}
        numeric = [column for column in free if self._is_numeric(column)]
        alleles = find_alleles(self._shape.names, numeric)
        if not self._options.own_genotypes:
            alleles = {name: replace(each, own_genotype=None) for name, each in alleles.items()}
        if not alleles and self._options.data == "alleles":
            return find_lone_normal(self._shape.names, numeric)
        return alleles

    def _alleles_of(
        self, values: list[int], names: list[str], by_sample: dict[str, AlleleColumns]
    ) -> list[AlleleColumns]:
        if self._options.data == "alleles" and not by_sample:  # a matrix of BAFs, such as ASCAT's
            if self._find(_formats.RATIOS) in values:
                raise self._source.error(f"found no BAF or allele counts; {self._listing()}")
            return [AlleleColumns(own=Counted(baf=column)) for column in values]
        if len(by_sample) == len(values) == 1:
            return list(by_sample.values())
        if lacking := [name for name in names if name not in by_sample]:
            whose = f" for '{lacking[0]}'" if lacking[0] else ""
            raise self._source.error(
                f"found no BAF or allele counts{whose}; {self._listing()}. Add them, or give --allele-file"
            )
        return [by_sample[name] for name in names]

    def _refuse_repeats(self, *columns: int | None) -> None:
        for column in columns:
            if column is not None and (name := self._shape.names[column]) and self._shape.names.count(name) > 1:
                raise self._source.error(f"two columns are named '{name}'; rename or remove one")

    def _holds_segments(self, start: int, end: int) -> bool:
        """Returns whether the rows are segments.

        A table of bins may show their segments' levels too, or count their probes.
        """
        has_sizes = self._find(_formats.SEGMENT_SIZES) is not None
        if has_sizes:
            widths = [_largest(b) - _largest(a) for a, b in zip(self._cells[start], self._cells[end], strict=True)]
            if max(widths) > _EVEN_WIDTHS * (min(widths) + 1) and max(widths) > _WIDEST_BIN:
                return True
        has_own_values = self._find(_formats.RATIOS) is not None or bool(self._options.columns)
        return self._find(_formats.SEGMENT_LEVELS) is not None and (has_sizes or not has_own_values)

    def _is_measured(self, column: int) -> bool:
        """Returns whether a column named like "sample" holds a sample's values, and not names such as 1001.1."""
        if self._layout.values is not None or self._find(list(_formats.VALUE_SCALES)) is not None:
            return False
        present = self._present(column)
        is_alone = sum(map(self._is_fractional, range(len(self._cells)))) == 1
        return self._is_fractional(column) and (is_alone or 2 * len(set(present)) > len(present))

    def _span(self) -> int | None:
        column = self._find([self._layout.span]) if self._layout.span else None
        return column if column is not None and all(map(LOCUS.fullmatch, self._cells[column])) else None

    def coordinates(self) -> tuple[int, int, int | None]:
        """Returns the columns of the chromosome, the start and the end."""
        options = self._options
        if self._layout.by_order:
            return 0, 1, 2
        if self._layout.locus in self._simple and not options.chrom_column:
            return self._simple.index(self._layout.locus), self._simple.index(self._layout.locus), None
        chrom = self._optional(options.chrom_column, "--chrom-column", _formats.CHROM)
        start = self._optional(options.start_column, "--start-column", _formats.START)
        end = self._optional(options.end_column, "--end-column", _formats.END)
        position = self._optional(options.position_column, "--position-column", _formats.POSITION)
        if position is not None and (options.position_column or start is None):
            start, end = position, end if options.end_column or not options.position_column else None
        if self._has_header and (chrom, start, end) != (None, None, None):
            if chrom is None or start is None:
                raise self._lacks("chromosome", "--chrom-column") if chrom is None else self._lacks_position()
            return chrom, start, end
        if self._has_header and (locus := self._locus()) is not None:
            return locus, locus, None
        if self._layout.name == "penncnv":
            raise self._source.error(
                "this signal file has no positions; join it by Name to the columns Chr and Position of its PFB file"
            )
        if self._has_header and (self._layout.header or not self._goes_by_order()):
            raise self._lacks("chromosome", "--chrom-column")
        start = 1 if start is None else start
        if end is None and position is None and self._holds_ends(start):
            end = start + 1
        return chrom or 0, start, end

    def _locus(self) -> int | None:
        """Returns the first column whose cells all read chr:start-end."""
        return next((index for index, cells in enumerate(self._cells) if all(map(LOCUS.fullmatch, cells))), None)

    def _goes_by_order(self) -> bool:
        """Returns whether to go by the columns' order in spite of a header.

        That is so for a header that says nothing, and for a comment above rows that begin with their chromosome.
        """
        if len(self._cells) < 3 or not self._is_whole(1):
            return False
        if self._shape.header_line.startswith("#"):
            return 2 * len(set(self._cells[0])) <= len(self._cells[0])
        return all(map(_PLACEHOLDER.fullmatch, self._simple[:3]))

    def _holds_ends(self, start: int) -> bool:
        """Returns whether the next column mostly holds whole numbers of the starts' size. Copy numbers do not."""
        if start + 1 >= len(self._cells) or not self._is_whole(start + 1):
            return False
        pairs = [(_largest(a), _largest(b)) for a, b in zip(self._cells[start], self._cells[start + 1], strict=True)]
        if 2 * sum(end >= begin for begin, end in pairs) >= len(pairs):
            return True
        return start + 2 < len(self._cells) and 2 * sum(end > 20 for _, end in pairs) >= len(pairs)

    def _offered(self, free: list[int]) -> list[int]:
        """Returns the columns that hold samples, if the user names none."""
        if self._layout.values is not None:
            return [column for column in free if self._layout.sample_of(self._shape.names[column]) is not None]
        if self._layout.only_value in free:
            return [self._layout.only_value]
        if not self._has_header:
            return self._offered_by_position(free)
        free = [column for column in free if self._is_numeric(column) or len(free) == 1]
        initials = list(filter(self._is_named_by_initials, free))
        for name in _formats.VALUE_SCALES:
            if known := [column for column in free if self._simple[column] == name and column not in initials]:
                return known
        samples = [column for column in free if column in initials or not self._is_annotation(column)]
        return samples or [column for column in free if self._simple[column] == "x"]

    def _is_named_by_initials(self, column: int) -> bool:
        """Returns whether a column CN or GC stands beside samples, and holds what copies or GC content cannot be."""
        name = self._simple[column]
        if name not in ("cn", "gc") or not any(map(self._may_be_a_sample, range(len(self._simple)))):
            return False
        numbers = sorted(map(_largest, self._present(column))) or [0.0]
        if any(-1 < number < 0 for number in numbers):  # Tools write -1 for a missing value.
            return True
        if name == "cn":
            return numbers[len(numbers) // 2] > _MOST_USUAL_COPIES
        return sum(number > 100 for number in numbers) > 1  # One such cell is a slip, which is reported later.

    def _may_be_a_sample(self, column: int) -> bool:
        known = (*_formats.CHROM, *_formats.START, *_formats.END, *_formats.POSITION, *_formats.VALUE_SCALES)
        return self._simple[column] not in known and not self._is_annotation(column) and self._is_numeric(column)

    def _is_annotation(self, column: int) -> bool:
        """Returns whether a column holds annotation.

        A one-letter name must be spelled just so, since "-x" and "+" are samples.
        """
        simple = self._simple[column]
        return (simple if len(simple) > 1 else self._shape.names[column].lower().lstrip("#")) in _formats.ANNOTATION

    def _offered_by_position(self, free: list[int]) -> list[int]:
        if len(free) >= 3 and set(self._cells[free[2]]) <= {"+", "-", "."}:  # name, score, strand
            return self._offered_in_bed6(free[0], free[1], [column for column in free[3:] if self._is_numeric(column)])
        filled = [column for column in free if not set(self._cells[column]) <= {"", "."}]
        return [column for column in filled if self._is_numeric(column)] or filled[-1:]

    def _offered_in_bed6(self, name: int, score: int, added: list[int]) -> list[int]:
        """Tools such as bedtools add their figures after the strand, and leave the score as it was."""
        if added and not (len(added) > 1 and self._lies_within_rows(added[0])):  # which would be BED's thick range
            if len(set(self._cells[score])) == 1:
                return added
            raise self._source.error(f"columns {score + 1} and {added[0] + 1} both hold numbers; {self._how_to_pick}")
        return [score] if self._is_fractional(score) or not self._is_fractional(name) else [name]

    def _lies_within_rows(self, column: int) -> bool:
        rows = zip(self._cells[1], self._cells[column], self._cells[2], strict=True)
        return all(_largest(start) <= _largest(cell) <= _largest(end) or cell == "0" for start, cell, end in rows)

    def _settled(self, offered: list[int]) -> list[int]:
        if not offered:
            raise self._lacks("value", "--column")
        if not self._has_header and len({self._is_fractional(column) for column in offered}) > 1:
            numbers = ", ".join(str(column + 1) for column in offered)
            raise self._source.error(f"columns {numbers} hold different kinds of number; {self._how_to_pick}")
        return offered

    def _sample_name(self, column: int, is_one_of_several: bool) -> str:
        header = self._shape.names[column]
        if declared := self._layout.sample_of(header):
            return declared
        return (header or f"{self._source.stem}_{column + 1}") if is_one_of_several else ""

    def _optional(self, given: str | None, flag: str, names: Sequence[str]) -> int | None:
        if given is None:
            return self._find(names)
        return None if given.lower() == "none" else self._named(given, flag)

    def _find(self, names: Sequence[str]) -> int | None:
        return next((self._simple.index(name) for name in names if name in self._simple), None)

    def _named(self, given: str, flag: str) -> int:
        names = self._shape.names
        if self._has_header:
            samples = [self._layout.sample_of(name) for name in names]
            for spellings, wanted in ((names, given), (samples, given), (self._simple, simplify(given) or None)):
                if wanted in spellings:
                    return spellings.index(wanted)
        if re.fullmatch(r"[1-9]\d*", given) and int(given) <= len(names):
            return int(given) - 1
        raise self._source.error(f"{flag} {given}: there is no such column; {self._listing()}")

    def _lacks(self, what: str, flag: str) -> Exception:
        remedy = "Add one, or rename it" if self._options.is_of_side_file else f"Add one, or name it with {flag}"
        return self._source.error(f"found no {what} column; {self._listing()}. {remedy}")

    @property
    def _how_to_pick(self) -> str:
        return "give it a header" if self._options.is_of_side_file else "pick with --column NUMBER"

    def _lacks_position(self) -> Exception:
        return self._lacks("start or position", "--start-column or --position-column")

    def _listing(self) -> str:
        names = self._shape.names
        if not self._has_header:
            return f"it has {len(names)} columns and no header"
        return f"its columns are {abridge(names, 20)}"

    def _present(self, column: int) -> list[str]:
        return [cell for cell in self._cells[column] if not _spelling.is_missing(cell)]

    def _is_numeric(self, column: int) -> bool:
        """Returns whether at least half the cells are numbers.

        A stray word is then reported, and does not hide its sample.
        """
        present = self._present(column)
        if not present:
            return not set(self._cells[column]) <= {".", "-"}
        return 2 * sum(bool(_spelling.readings(cell)) for cell in present) >= len(present)

    def _is_whole(self, column: int) -> bool:
        present = self._present(column)
        return bool(present) and 2 * sum(map(_spelling.is_whole, present)) > len(present)

    def _is_fractional(self, column: int) -> bool:
        """Returns whether the column has fractions, or shows nothing yet, since a sample may begin
        with missing values.
        """
        present = self._present(column)
        return not present or any(re.search(r"\d[.,]\d", cell) and _spelling.readings(cell) for cell in present)


def _largest(cell: str) -> float:
    return max(_spelling.readings(cell).values(), default=0.0)


def _smallest(cell: str) -> float:
    return min(_spelling.readings(cell).values())
