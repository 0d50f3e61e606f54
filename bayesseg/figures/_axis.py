"""The horizontal axis of the pictures, and the part of it that a region or a gene names."""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bayesseg.core._arrays import Floats
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, chromosome_key, in_order
from bayesseg.read._saved import Saved

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Axis:
    """Chromosomes end to end. ``low`` and ``high`` are the part in view."""

    names: list[str]
    keys: list[str]
    edges: Floats
    low: float
    high: float
    gene: str | None = None  # that the view is centred on
    numbered: Mapping[str, str] = field(default_factory=dict)  # the keys of the numbers that a sample has for X and Y

    @classmethod
    def of(cls, results: Sequence[Saved]) -> Axis:
        tables = [(each.segments(), each.keys) for each in results]
        table = pd.concat([segments.assign(key=segments["chrom"].map(keys)) for segments, keys in tables])
        extents = table.groupby("key").agg(name=("chrom", "first"), size=("end", "max"))
        keys = in_order(extents.index.tolist())
        edges = np.concatenate([[0.0], np.cumsum(extents.loc[keys, "size"])])
        return cls(names=extents.loc[keys, "name"].tolist(), keys=keys, edges=edges, low=0, high=edges[-1])

    def key_of(self, name: str) -> str:
        key = chromosome_key(name)
        return self.numbered.get(key, key)

    def zoomed(self, region: str, genes: pd.DataFrame | None, margin: float) -> Axis:
        """Returns the axis of a region: a chromosome's name, ``name:start-end`` counted from 1, or a gene with at least
        ``margin`` on each side.
        """
        keys = self.keys
        span = None if self.key_of(region) in keys else re.fullmatch(r"(.+):(\d[\d,]*)-(\d[\d,]*)", region)
        if (key := self.key_of(span[1] if span else region)) not in keys:
            return self._around(region, genes, margin)
        index = keys.index(key)
        size = self.edges[index + 1] - self.edges[index]
        low, high = (int(span[2].replace(",", "")) - 1, int(span[3].replace(",", ""))) if span else (0, size)
        if not low < min(high, size):
            raise DataError(f"--region {region} is empty; give a start below its end and below {size:,.0f}")
        return replace(self, names=[self.names[index]], keys=[key], edges=np.array([0.0, size]), low=low, high=high)

    def _around(self, name: str, genes: pd.DataFrame | None, margin: float) -> Axis:
        if genes is None or not (is_named := genes["gene"].str.casefold() == name.casefold()).any():
            known = "no genes are known without --genes" if genes is None else "no gene among its bins has that name"
            raise DataError(
                f"--region {name} is not on {abridge(self.names)}, and {known}; give CHROM, CHROM:START-END or a gene"
            )
        gene = genes[is_named].iloc[0]
        if is_named.sum() > 1:
            _log.warning(
                "%d genes are named %s; showing the one at %s:%d",
                is_named.sum(),
                name,
                gene["chrom"],
                gene["start"] + 1,
            )
        whole, margin = self.zoomed(gene["chrom"], None, 0), max(margin, 2 * (gene["end"] - gene["start"]))
        return replace(
            whole, low=max(gene["start"] - margin, 0), high=min(gene["end"] + margin, whole.high), gene=gene["gene"]
        )

    def place(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns the rows in view, with their places on the axis as ``x0`` and ``x1``."""
        offsets = dict(zip(self.keys, self.edges, strict=False))
        codes, names = pd.factorize(table["chrom"])
        shift = np.array([offsets.get(self.key_of(name), np.nan) for name in names], dtype=float)[codes]
        placed = table.assign(x0=table["start"] + shift, x1=table["end"] + shift)
        return placed[(placed["x1"] > self.low) & (placed["x0"] < self.high)]
