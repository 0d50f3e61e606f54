"""Reads tracks and tables of GC content and mappability."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.core._names import abridge
from bayesseg.data._measurements import Track
from bayesseg.read._formats import simplify
from bayesseg.read._inputs import is_table, open_input
from bayesseg.read._once import once
from bayesseg.read._options import ReadOptions
from bayesseg.read._sniff import Sniffer
from bayesseg.read._source import Source

# These patterns are for names as ``simplify`` leaves them. bedtools nuc numbers its columns.
_NAMES = {
    "gc": ("gc", "gccontent", "gcpercent", "gcbias", r"\d*pctgc", "percentgc"),
    "mappability": ("mappability", "map"),
    "on_target": ("ontarget",),
    "rmask": ("rmask",),
    "at": (r"\d+pctat",),
}
_ALONGSIDE = ("on_target", "rmask", "at")
_MOST_BASES_WITHOUT_GC = 50  # Rows this short, such as gc5Base's, may truly have none. In a longer one 0 marks a gap.
_LEAST_KNOWN = 0.9  # of a row's bases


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
    shares = {covariate: _shares(each.values, covariate, source) for covariate, each in read.items()}
    at = shares.pop("at", None)
    if name == "gc" and at is not None:  # bedtools nuc counts unknown bases in the total of each share.
        known = shares["gc"] + at
        shares["gc"] = shares["gc"] / np.where(known >= _LEAST_KNOWN, known, np.nan)
    if name == "gc" and footprint.width > _MOST_BASES_WITHOUT_GC:
        shares["gc"] = np.where(shares["gc"] > 0, shares["gc"], np.nan)
    return {key: Track(bins=read[name].bins, values=values, footprint=footprint) for key, values in shares.items()}


def _shares(values: Floats, covariate: str, source: Source) -> Floats:
    """Returns shares or percentages as shares. Negative values mark gaps, and become NaN."""
    values = np.where(values >= 0, values, np.nan)
    highest = np.max(values, initial=0, where=~np.isnan(values))
    if highest > 100:
        raise source.error(f"it holds {highest:g}, which is no share or percentage; give a file of {covariate}")
    return values / 100 if highest > 1 else values


def _columns(source: Source, name: str, options: ReadOptions) -> dict[str, str]:
    """Returns each covariate's header, or nothing unless the file is a table with a header."""
    if not is_table(source, options):
        return {}
    shape = Sniffer(source, source.head(), options).sniff().shape
    if not shape.header_line:
        return {}
    columns: dict[str, str] = {}
    for covariate in (name, *_ALONGSIDE):
        for pattern, header in product(_NAMES[covariate], shape.names):
            if re.fullmatch(pattern, simplify(header)):
                columns.setdefault(covariate, header)
    if name not in columns:
        raise source.error(f"it has no column '{name}'; its columns are {abridge(shape.names, 20)}")
    return columns
