"""The one reader of delimited tables, driven by the descriptions in ``_formats``."""

from __future__ import annotations

import copy
import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._names import abridge
from bayesseg.data._footprint import typical_width
from bayesseg.data._measurements import LINEAR_SCALES, Intervals, Labels, Measurements
from bayesseg.read import _formats, _spelling, _values
from bayesseg.read._allele_columns import may_be_of_normal
from bayesseg.read._cells import Cells, TextCells
from bayesseg.read._columns import TRUTHS, ColumnChooser
from bayesseg.read._coordinates import grouping_mark, read_intervals
from bayesseg.read._formats import Format, simplify
from bayesseg.read._options import DELIMITERS, ReadOptions
from bayesseg.read._preamble import declared_base, declared_lengths, declared_name
from bayesseg.read._scan_kernel import Kind
from bayesseg.read._sniff import Head
from bayesseg.read._snps import counts, pooled, read_snps
from bayesseg.read._source import Source
from bayesseg.read._values import Account

_DELIMITER_NAMES = {mark: name for name, mark in DELIMITERS.items()}
_MOSDEPTH_NAME = re.compile(r"\.(regions|per-base)\.bed(\.gz)?$")
_log = logging.getLogger(__name__)


class TableInput:
    """A table that is yet to be read. Its head tells its samples' names, unless they are stacked in its rows."""

    def __init__(self, source: Source, head: Head, options: ReadOptions) -> None:
        self.source, self.options = source, options
        self.shape, preamble, rows = head
        self.declared_base = declared_base(preamble)
        self.layout = _choose_format(source, head, options)
        self.columns = ColumnChooser(source, self.shape, rows, self.layout, options).choose()
        self._seen_mark = self._mark_in(rows)
        self.first_chromosome = rows[0][self.columns.chrom] if rows else None
        default = declared_name(preamble) or source.stem
        self.arrays = [
            (column, stack, "_".join(filter(None, (stack, name))) or default)
            for stack in self._stacked_samples()
            for column, name in zip(self.columns.values, self.columns.names, strict=True)
        ]
        self.stacks = [stack for _, stack, _ in self.arrays]
        self.names = [name for *_, name in self.arrays]

    def load(self, threads: int) -> Callable[[int], Measurements]:
        decimal = self.options.decimal or self._seen_mark or self.options.likely_decimal
        cells = self._read_cells(decimal, threads)
        if decimal is None and (decimal := self._judge_mark(cells)) == ",":
            cells = self._read_cells(decimal, threads)
        return _LoadedTable(self, cells, decimal or ".").measurements

    def cells(self, kinds: Mapping[int, Kind], threads: int) -> Cells:
        return TextCells(self.source, self.shape, kinds, threads)

    def _mark_in(self, rows: Sequence[Sequence[str]]) -> str | None:
        """Returns the decimal mark that these first rows show, if they do."""
        values, alleles = self.columns.values[:50], self.columns.alleles[:50]
        numeric = [*values, *self.columns.covariates.values(), *(column for each in alleles for column in each.numeric)]
        if mark := _spelling.telling_mark(row[column] for row in rows for column in numeric):
            return mark
        counted = [column for each in alleles for column in each.counts]
        counted += [column for column in values if (self.options.scale or self.named_scale(column)) == "count"]
        if self.shape.delimiter == ";" and any("." in row[column] for row in rows for column in counted):
            return ","  # Where cells are parted by semicolons, a count of 1.386 is over a thousand.
        return None

    def named_scale(self, column: int) -> str | None:
        return _formats.VALUE_SCALES.get(simplify(self.shape.names[column])) if self.columns.are_values_named else None

    def hinted_scale(self, column: int) -> str | None:
        """Returns the scale that a name suggests but does not settle, since log ratios are often named so too."""
        if simplify(self.shape.names[column]) == "ratio":
            return "ratio"
        return "count" if _MOSDEPTH_NAME.search(self.source.path.name) else None

    def _stacked_samples(self) -> Sequence[str]:
        if (column := self.columns.sample) is None:
            return [""]
        cells = self.cells({column: Kind.TEXT}, 1)
        samples = cells.labels(column)
        if "" in samples.names:
            cells.refuse(samples.codes == samples.names.index(""), column, "names no sample; fill it in")
        return samples.names

    def _read_cells(self, decimal: str | None, threads: int) -> Cells:
        """Reads the columns in use.

        Under a decimal comma the kernel may parse nothing but digits, since 1.046 is then over a thousand.
        """
        columns = self.columns
        further = [column for each in columns.alleles for column in (*each.numeric, columns.normal_depth)]
        kinds = {
            **dict.fromkeys([at for each in columns.alleles for at in (each.genotype, each.own_genotype)], Kind.TEXT),
            **dict.fromkeys([columns.gene, columns.sample, columns.span, *columns.flags], Kind.TEXT),
            **dict.fromkeys(
                [*columns.values, columns.weight, *further, *columns.covariates.values()],
                Kind.INTEGER if decimal == "," else Kind.NUMBER,
            ),
            **dict.fromkeys([columns.start, columns.end], Kind.INTEGER),
            columns.chrom: Kind.TEXT,
        }
        return self.cells({key: kind for key, kind in kinds.items() if key is not None}, threads)

    def _judge_mark(self, cells: Cells) -> str:
        """Returns the decimal mark by all rows, for a table whose first rows left it open."""
        columns = (*self.columns.values, self.columns.weight, *self.columns.covariates.values())
        numeric = [column for column in columns if column is not None]
        texts = {column: [text for text in cells.unparsed(column) if _spelling.readings(text)] for column in numeric}
        if mark := _spelling.telling_mark(text for each in texts.values() for text in each):
            return mark
        for column, each in texts.items():
            if doubtful := next((text for text in each if "," in text), None):
                if mark := grouping_mark(cells, self.columns) or {";": ",", ",": "."}.get(self.shape.delimiter):
                    return mark
                problem = "may have a decimal comma or a thousands separator; give --decimal comma or --decimal point"
                raise cells.error(cells.first_row(column, doubtful), column, problem)
        return grouping_mark(cells, self.columns) or "."


class _LoadedTable:
    def __init__(self, table: TableInput, cells: Cells, decimal: str) -> None:
        self._table, self._cells, self._decimal = table, cells, decimal
        self._account, self._rows = Account(), len(cells)
        columns, options = table.columns, table.options
        for column, why in columns.flags.items():
            flags = cells.labels(column)
            flagged = np.array([name.upper() not in ("0", "FALSE") for name in flags.names], dtype=bool)[flags.codes]
            self._account.skip(flagged, why)
            cells.keep(~flagged)
        layout_base = None if table.layout is _formats.BED and columns.end is None else table.layout.base
        base = next(
            (each for each in (options.coordinate_base, table.declared_base, layout_base) if each is not None), None
        )
        mark = options.decimal or (decimal if decimal == options.likely_decimal else None)
        self._bins, self._base = read_intervals(cells, columns, table.layout, base, mark, self._account)
        self._weights = None if columns.weight is None else self._read_weights(columns.weight)
        self._genes = None if columns.gene is None else cells.labels(columns.gene)
        self._samples = None if columns.sample is None else cells.labels(columns.sample)

    def measurements(self, index: int) -> Measurements:
        table, account = self._table, copy.deepcopy(self._account)
        column, stack, name = table.arrays[index]
        scale = self._stated_scale(column) or "log2"
        rows = self._rows_of(stack)
        values = _values.mark(self._numbers(column, scale)[rows], scale, account, table.layout.floor)
        weights = None if self._weights is None else self._weights[rows]
        if weights is not None and not (weighed := weights > 0).all():
            account.skip(~weighed & ~np.isnan(values), "zero or missing weight")
            values = np.where(weighed, values, np.nan)
        bins, genes = self._take(rows)
        if simplify(table.shape.names[column]) == table.layout.summed:
            values = values / (bins.ends - bins.starts)
        reading = self._describe(column, scale, account)
        read = Measurements(
            name=name,
            bins=bins,
            values=values,
            scale=scale,
            weights=weights,
            genes=genes,
            reading=reading,
            lengths=declared_lengths(self._cells.preamble),
            is_scale_stated=self._stated_scale(column) is not None,
            hinted_scale=table.hinted_scale(column),
            covariates={name: shares[rows] for name, shares in self._covariates.items()},
        )
        return self._with_snps(read, column, rows, account) if table.columns.alleles else read

    def _with_snps(self, read: Measurements, column: int, rows: Ints | slice, account: Account) -> Measurements:
        columns, options = self._table.columns, self._table.options
        snps = read_snps(self._cells, columns.alleles[columns.values.index(column)], self._decimal, read, rows)
        if snps.germline is None:
            self._warn_of_unused_normal(read)
        if self._table.layout.pileup and options.data != "alleles":
            tumour, normal = snps.own.depth, None if snps.germline is None else snps.germline.depth
            if columns.normal_depth is not None:
                tumour, normal = (
                    counts(self._cells, each, self._decimal)[rows] for each in (column, columns.normal_depth)
                )
            assert tumour is not None and normal is not None
            account.changed.clear()  # its value column was but one allele's count
            read = pooled(read, tumour, normal, account)
        return replace(read, snps=snps)

    def _warn_of_unused_normal(self, read: Measurements) -> None:
        unused = read.reading["unused_columns"]
        assert isinstance(unused, list)
        if names := [name for name in map(str, unused) if may_be_of_normal(name)]:
            _log.warning(
                "%s: the column %s is not understood; if it is the normal's, name it normal_baf, normal_ref_count, "
                "normal_alt_count or genotype",
                self._table.source.label,
                abridge(names),
            )

    def _stated_scale(self, column: int) -> str | None:
        """Returns the scale that the option, the format or the column's name gives."""
        stated = self._declared_scale(column) or self._table.named_scale(column) or self._layout_scale
        return self._table.options.scale_or(stated or "") or None

    @cached_property
    def _covariates(self) -> dict[str, Floats]:
        """The table's own covariates, as shares. A column that is mostly empty is left out."""
        numbers = {}
        for name, column in self._table.columns.covariates.items():
            numbers[name] = self._cells.numbers(column, self._decimal, TRUTHS)
            problem = "is no share or percentage; correct it, or write NA for a missing value"
            self._cells.refuse(numbers[name] > 100, column, problem)
        shares = _values.as_shares(numbers, typical_width(self._bins.starts, self._bins.ends))
        return {name: each for name, each in shares.items() if 2 * np.count_nonzero(np.isnan(each)) < len(each)}

    def _declared_scale(self, column: int) -> str | None:
        is_the_formats_own = self._table.layout.sample_of(self._table.shape.names[column]) is not None
        return self._layout_scale if is_the_formats_own else None

    @cached_property
    def _layout_scale(self) -> str | None:
        layout, columns = self._table.layout, self._table.columns.values
        if layout.signed_scale and any((self._cells.numbers(each, self._decimal) < 0).any() for each in columns):
            return layout.signed_scale
        return layout.scale

    def _rows_of(self, stack: str) -> Ints | slice:
        if self._samples is None:
            return slice(None)
        code = self._samples.names.index(stack) if stack in self._samples.names else -1
        return np.flatnonzero(self._samples.codes == code)

    def _take(self, rows: Ints | slice) -> tuple[Intervals, Labels | None]:
        if isinstance(rows, slice):
            return self._bins, self._genes
        return self._bins.take(rows), None if self._genes is None else self._genes.take(rows)

    def _numbers(self, column: int, scale: str) -> Floats:
        cells, missing = self._cells, self._table.layout.missing
        values = cells.numbers(column, self._decimal, TRUTHS if self._table.options.data == "covariates" else {})
        if not np.isnan(missing):
            values = np.where(values == missing, np.nan, values)
        if scale in LINEAR_SCALES:
            values = np.maximum(values, 0) if self._table.layout.dips_below_zero else values
            cells.refuse(values < 0, column, f"is negative, which --scale {scale} cannot be; give the right --scale")
        elif not max(values.max(initial=0), -values.min(initial=0)) < _values.LARGEST:
            huge = (np.abs(values) > _values.LARGEST) & np.isfinite(values)
            cells.refuse(huge, column, "is too large for a log ratio; write NA for a missing value")
        return values

    def _read_weights(self, column: int) -> Floats:
        weights = self._cells.numbers(column, self._decimal)
        bad = (weights < 0) | (weights > _values.LARGEST)
        self._cells.refuse(bad, column, "cannot be a weight; give 0 or a positive number, or --weight-column none")
        return weights

    def _describe(self, column: int, scale: str, account: Account) -> dict[str, object]:
        table, columns, shape = self._table, self._table.columns, self._table.shape
        first = "position" if columns.end is None and columns.start != columns.chrom else "start"
        roles = {"chrom": columns.chrom, first: columns.start, "end": columns.end or columns.span, "value": column}
        roles |= {"weight": columns.weight, "gene": columns.gene, "sample": columns.sample}
        used = {*roles.values(), *columns.values, *columns.flags, *columns.covariates.values()}
        used |= {column for each in columns.alleles for column in (*each.numeric, each.genotype, each.own_genotype)}
        return {
            "file": table.source.label,
            "format": table.layout.name,
            "encoding": table.source.encoding or "utf-8",
            "delimiter": _DELIMITER_NAMES.get(shape.delimiter, shape.delimiter),
            "decimal": "comma" if self._decimal == "," else "point",
            "lines_above_rows": shape.skipped,
            "columns": {role: shape.names[each] or each + 1 for role, each in roles.items() if each is not None},
            "unused_columns": [name or each + 1 for each, name in enumerate(shape.names) if each not in used],
            "coordinate_base": self._base,
            "scale": scale,
            "rows": self._rows,
            "skipped": account.skipped,
            "changed": account.changed,
        }


def _choose_format(source: Source, head: Head, options: ReadOptions) -> Format:
    shape, preamble, rows = head
    if options.format is not None:
        return _formats.BY_NAME[options.format]
    layout = _formats.recognise(shape.names, preamble, rows, source.path.name)
    if layout is not None and layout.refusal is not None:
        raise source.error(f"this {layout.name.upper()} table {layout.refusal}")
    return layout or (_formats.TABLE if shape.header_line else _formats.BED)
