"""Reads a result folder back."""

from __future__ import annotations

import glob
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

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
_KEYS = {"sample", "options", "input", "summary", "quality", "chromosomes", "hyperparameters", "warnings", "baseline"}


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

    def zones(self, name: str) -> list[tuple[int, float]]:
        """Returns where each of a chromosome's zones starts, and its neutral level from the baseline."""
        if self.summary["format"] > 3:
            zones = self.summary["chromosomes"][name].get("zones", [{"start": 0, "neutral_level": 0.0}])
            return [(zone["start"], zone["neutral_level"]) for zone in zones]
        key, sex = self.keys[name], self.summary.get("corrections", {}).get("sex", {})
        levels = {"X": sex["x_neutral"], "Y": sex["y_neutral"]} if sex.get("used") else {}
        has_borders = key == "X" and bool(levels)
        levels |= {
            self.genome.key_of(each): level for each, level in self.summary["options"]["chrom_baselines"].items()
        }
        level = levels.get(key) or 0.0
        if not has_borders or self.genome.build is None:
            return [(0, level)]
        segments = self.segments().query("chrom == @name")  # These formats cut X at its borders, but did not say where.
        spans, middles = self.genome.build.pseudoautosomal["X"], (segments["start"] + segments["end"]) / 2
        return [
            (start, 0.0 if any(low <= middle < high for low, high in spans) else level)
            for start, middle in zip(segments["start"], middles, strict=True)
        ]

    def germline_copies(self, name: str) -> list[int]:
        """Returns the germline's copies in each of a chromosome's zones.

        Formats up to 3 lack them for X and Y, which get 0.
        """
        if self.summary["format"] > 3:
            return [zone["germline_copies"] for zone in self.summary["chromosomes"][name].get("zones", [])] or [2]
        return [0 if self.keys[name] in ("X", "Y") else 2] * len(self.zones(name))

    def segments(self) -> pd.DataFrame:
        return self._read(".segments.tsv", _SEGMENT, has_header=True)

    def breakpoints(self) -> pd.DataFrame:
        return self._read(".breakpoints.bed", _BREAKPOINT)

    def track(self, name: str) -> pd.DataFrame:
        return self._read(f".{name}.bedgraph", _TRACK)

    def has(self, extra: str, suffix: str) -> bool:
        """Returns whether this run wrote that file: one from an earlier run would not match."""
        return extra in self.summary["options"]["also"] and (self.folder / (self.name + suffix)).exists()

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
        return Source(self.folder / f"{self.name}.seg").raw()

    def bins(self) -> pd.DataFrame:
        """Returns the bins. One is an outlier if it is one in any replicate."""
        columns = {**_PLACE, "log2": float, **({"noise_sd": float} if "germline" in self.summary else {})}
        table = self._read(
            ".bins.tsv", columns, True, usecols=lambda name: name in columns or name.startswith("outlier")
        )
        return table[list(columns)].assign(outlier=table.drop(columns=list(columns)).eq(1).any(axis=1))

    def _read(self, suffix: str, columns: dict[str, type], has_header: bool = False, **settings: Any) -> pd.DataFrame:
        path = self.folder / (self.name + suffix)
        if not has_header:
            skipped = int(self.summary["options"]["track_line"])
            settings = {"names": list(columns), "usecols": range(len(columns)), "skiprows": skipped}
        try:
            names = pd.read_csv(path, sep="\t", nrows=0, quoting=3).columns if has_header else ()
            missing = {name: ["NA"] for name in names if columns.get(name, float) is float and name not in _TEXTS}
            table = pd.read_csv(
                path, sep="\t", dtype=columns, keep_default_na=False, na_values=missing, quoting=3, **settings
            )
            if absent := columns.keys() - set(table.columns):
                raise ValueError(f"no column {min(absent)}")
            return table
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error).strip()
            raise DataError(f"{path}: cannot read this result ({reason}); run bayesseg segment again") from None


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
    summary = read_document(source)
    if not summary.keys() >= _KEYS:
        raise source.error("this is not a sample's result; run bayesseg segment again")
    return Saved(folder, name, summary)
