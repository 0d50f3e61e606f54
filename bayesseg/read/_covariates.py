"""Reads tracks and tables of GC content and mappability."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from bayesseg.core._names import abridge
from bayesseg.data._measurements import Track
from bayesseg.read._formats import covariate_columns
from bayesseg.read._inputs import is_table, open_input
from bayesseg.read._once import once
from bayesseg.read._options import ReadOptions
from bayesseg.read._sniff import Sniffer
from bayesseg.read._source import Source
from bayesseg.read._values import as_shares

_ALONGSIDE = ("on_target", "rmask", "at")


@once
def read_covariates(path: Path, name: str, reading: ReadOptions, is_an_input: bool) -> dict[str, Track]:
    """Returns that covariate as a share, and any others that a table with a header has.

    ``reading`` is how the inputs are read. Their layout is the file's only if it is one of them.
    """
    source, options = Source(path, code_page=reading.encoding), reading.for_side_file("covariates")
    if is_an_input:
        source = Source(path, reading.encoding, reading.sheet)
        options = replace(reading, columns=(), weight_column="none", data="covariates", alleles=False)
    options = replace(options, sample_column="none")
    columns = _columns(source, name, options)
    file = open_input(source, replace(options, columns=tuple(columns.values())))
    if not columns and len(file.names) > 1:
        raise source.error(f"it has several value columns and no header; give a header with a column '{name}'")
    load = file.load(1)
    read = {covariate: load(index) for index, covariate in enumerate(columns or [name])}
    footprint = read[name].bins.footprint(source.label, read[name].lengths)
    try:
        shares = as_shares({covariate: each.values for covariate, each in read.items()}, footprint.width)
    except ValueError as error:
        raise source.error(f"{error}; give a file of {name}") from None
    return {key: Track(bins=read[name].bins, values=values, footprint=footprint) for key, values in shares.items()}


def _columns(source: Source, name: str, options: ReadOptions) -> dict[str, str]:
    """Returns each covariate's header, or nothing unless the file is a table with a header."""
    if not is_table(source, options):
        return {}
    shape = Sniffer(source, source.head(), options).sniff().shape
    if not shape.header_line:
        return {}
    columns = covariate_columns(shape.names, (name, *_ALONGSIDE))
    if name not in columns:
        raise source.error(f"it has no column '{name}'; its columns are {abridge(shape.names, 20)}")
    return {covariate: shape.names[column] for covariate, column in columns.items()}
