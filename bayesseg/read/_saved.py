"""Reads a result folder back."""

from __future__ import annotations

import csv
import glob
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, chromosome_key
from bayesseg.data._builds import build_named
from bayesseg.data._genome import Genome
from bayesseg.read._json import read_document
from bayesseg.read._source import Source

_PLACE = {"chrom": str, "start": int, "end": int}
_TRACK = {**_PLACE, "value": float}
_LEVEL = {**_PLACE, "bins": int, "log2": float, "call": str}
_SEGMENT = {**_LEVEL, "p_gain": float, "p_loss": float}
_BREAKPOINT = {**_PLACE, "name": str, "score": int, "strand": str, "position": int}
_TEXTS = "genes", "state"  # A gene, like a sample or a chromosome, may be named NA.
_KEYS = {
    "sample",
    "options",
    "input",
    "summary",
    "quality",
    "chromosomes",
    "hyperparameters",
    "warnings",
    "baseline",
    "files",
}


@dataclass(frozen=True)
class Saved:
    """One sample's files. Each table is read when it is asked for."""

    folder: Path
    name: str
    summary: dict[str, Any]  # its JSON

    @property
    def files(self) -> list[Path]:
        return [path for path in self.folder.glob(f"{glob.escape(self.name)}.*") if path.suffix != ".html"]

    @cached_property
    def genome(self) -> Genome:
        ends = self.segments().groupby("chrom")["end"].max()
        build = build_named(self.summary["genome"]) if "genome" in self.summary else None
        genome = Genome.of_bins({chromosome_key(str(name)): end for name, end in ends.items()}, build)
        return replace(genome, numbered=self.summary.get("numbered_chromosomes", genome.numbered))

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each chromosome's key, by its name."""
        return {name: self.genome.key_of(name) for name in self.summary["chromosomes"]}

    def zones(self, name: str) -> pd.DataFrame:
        """Returns the ``start``, the ``neutral_level`` from the baseline and the ``germline_copies`` of each zone."""
        plain = {"start": 0, "neutral_level": 0.0, "germline_copies": 2}
        return pd.DataFrame(self.summary["chromosomes"][name].get("zones", [plain]))

    def segments(self) -> pd.DataFrame:
        table = self._read(".segments.tsv", _SEGMENT, has_header=True)
        if len(table) != self.summary["summary"]["segments"]:
            raise self._damaged(".segments.tsv", f"it has {len(table)} of {self.summary['summary']['segments']} rows")
        return table

    def breakpoints(self) -> pd.DataFrame:
        return self._read(".breakpoints.bed", _BREAKPOINT)

    def track(self, name: str) -> pd.DataFrame:
        return self._read(f".{name}.bedgraph", _TRACK)

    def has(self, suffix: str) -> bool:
        """Returns whether this run wrote that file: one from an earlier run would not match."""
        return suffix in self.summary["files"] and (self.folder / (self.name + suffix)).exists()

    def genes(self) -> pd.DataFrame:
        return self._read(".genes.tsv", {"gene": str, **_LEVEL}, has_header=True)

    def arms(self) -> pd.DataFrame:
        return self._read(".arms.tsv", {"arm": str, **_LEVEL}, has_header=True)

    def focal(self) -> pd.DataFrame:
        return self._read(".focal.tsv", {**_PLACE, "log2": float, "probability": float, "genes": str}, has_header=True)

    def masked(self) -> pd.DataFrame:
        return self._read(".masked.bed", {**_PLACE, "reason": str, "genes": str})

    def snps(self) -> pd.DataFrame:
        return self._read(".snps.tsv", {**_PLACE, "baf": float}, has_header=True)

    def tumour(self) -> pd.DataFrame:
        return self._read(".tumour.tsv", dict.fromkeys(("purity", "ploidy", "probability"), float), has_header=True)

    def seg(self) -> bytes:
        return self._bytes(".seg")

    def stored_bins(self) -> dict[str, np.ndarray]:
        return dict(np.load(BytesIO(self._bytes(".bins.npz")), allow_pickle=False))

    def table_of_bins(self) -> pd.DataFrame:
        """Returns the bins of ``--also bins``. One is an outlier if it is one in any replicate."""
        table = self._read(".bins.tsv", {**_PLACE, "log2": float}, has_header=True)
        is_outlier = table.filter(like="outlier").eq(1).any(axis=1)
        return table.filter([*_PLACE, "log2", "noise_sd"]).assign(outlier=is_outlier)

    def _bytes(self, suffix: str) -> bytes:
        try:
            data = (self.folder / (self.name + suffix)).read_bytes()
        except OSError as error:
            raise self._damaged(suffix, str(error.strerror)) from None
        if self.summary["files"].get(suffix) not in (None, zlib.crc32(data)):
            raise self._damaged(suffix, "it has been cut or changed since it was written")
        return data

    def _read(self, suffix: str, columns: dict[str, type], has_header: bool = False) -> pd.DataFrame:
        data = self._bytes(suffix)
        settings: dict[str, Any] = {"sep": "\t", "quoting": csv.QUOTE_NONE}
        if not has_header:
            skipped = int(self.summary["options"]["track_line"])
            settings |= {"names": list(columns), "usecols": range(len(columns)), "skiprows": skipped}
        try:
            names = pd.read_csv(BytesIO(data), nrows=0, **settings).columns if has_header else ()
            missing = {name: ["NA"] for name in names if columns.get(name, float) is float and name not in _TEXTS}
            table = pd.read_csv(BytesIO(data), dtype=columns, keep_default_na=False, na_values=missing, **settings)
        except ValueError as error:
            raise self._damaged(suffix, str(error).strip()) from None
        if absent := columns.keys() - set(table.columns):
            raise self._damaged(suffix, f"no column {min(absent)}")
        return table

    def _damaged(self, suffix: str, reason: str) -> DataError:
        path = self.folder / (self.name + suffix)
        return DataError(f"{path}: cannot read this result ({reason}); copy it again, or run bayesseg segment again")


def gains_and_losses(segments: pd.DataFrame) -> pd.DataFrame:
    """Returns the segments that are not neutral, each with the ``probability`` of its call."""
    calls = segments[segments["call"] != "neutral"]
    return calls.assign(probability=calls["p_gain"].where(calls["call"] == "gain", calls["p_loss"]))


def open_folder(folder: Path, names: Sequence[str] = ()) -> list[Saved]:
    """Returns the folder's samples with these names, or else all."""
    if not folder.is_dir():
        raise DataError(f"{folder}: this is not a folder; give the -o folder of bayesseg segment")
    present = [path.name.removesuffix(".segments.tsv") for path in sorted(folder.glob("*.segments.tsv"))]
    if not present:
        raise DataError(f"{folder}: it holds no results; give the -o folder of bayesseg segment")
    if absent := [name for name in names if name not in present]:
        raise DataError(f"{folder}: it holds no sample '{absent[0]}'; --sample may name {abridge(present)}")
    return [_open(folder, name) for name in names or present]


def _open(folder: Path, name: str) -> Saved:
    source = Source(folder / f"{name}.json")
    summary = read_document(source, may_be_edited=False)
    if not summary.keys() >= _KEYS:
        raise source.error("this is not a sample's result; run bayesseg segment again")
    return Saved(folder, name, summary)
