"""The bins, the SNPs and the genes that a picture shows beside a result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesseg.calls._genes import genes_on
from bayesseg.data._features import Annotation
from bayesseg.data._measurements import Intervals, Labels
from bayesseg.data._regions import Regions
from bayesseg.data._sample import Chromosome
from bayesseg.figures._reread import Rereader, locate
from bayesseg.read._genes import read_genes
from bayesseg.read._options import ReadOptions
from bayesseg.read._saved import Saved


class Points(NamedTuple):
    """Each is None where it cannot be found."""

    bins: pd.DataFrame | None = None
    snps: pd.DataFrame | None = None
    genes: pd.DataFrame | None = None


class PointFinder:
    """``inputs`` are for results that do not hold their bins, and ``genes`` go before a result's own."""

    def __init__(self, results: Sequence[Saved], inputs: Sequence[str], genes: Path | None) -> None:
        self._genes = genes
        self.rereader = Rereader([each for each in results if not each.has(".bins.npz")], inputs)
        recorded = [locate(each, reading["file"]) for each in results for reading in each.summary["input"]]
        self.files = [*map(Path, inputs), *recorded, *filter(None, [genes, *map(_recorded_genes, results)])]

    def points(self, saved: Saved) -> Points:
        has_gene_table = self._genes is None and saved.has(".genes.tsv")
        gene_file = None if has_gene_table else self._genes or _recorded_genes(saved)
        if saved.has(".bins.npz"):
            arrays = saved.stored_bins()
            bins, snps = _bins(arrays), _snps(arrays)
        else:
            needs_labels = not has_gene_table and gene_file is None and "genes" in saved.segments()
            arrays = self.rereader.arrays(saved, needs_labels)
            bins, snps = _without_stored_bins(saved, arrays)
        if has_gene_table:
            return Points(bins, snps, saved.genes())
        if gene_file is None:
            annotation = _annotation(arrays)
        else:
            annotation = read_genes(gene_file, ReadOptions.restore(saved.summary["options"]["reading"]))
        return Points(bins, snps, None if annotation is None else _genes(saved, bins, annotation))


def bins_of(saved: Saved) -> pd.DataFrame | None:
    """Returns the bins that the result folder holds."""
    if saved.has(".bins.npz"):
        return _bins(saved.stored_bins())
    return saved.table_of_bins() if saved.has(".bins.tsv") else None


def _without_stored_bins(
    saved: Saved, reread: Mapping[str, np.ndarray]
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """Returns the bins and the SNPs of an earlier release's result: from its tables, or else from its input."""
    if not saved.has(".bins.tsv"):
        return _bins(reread), _snps(reread)
    snps = saved.snps() if saved.has(".snps.tsv") else None
    return saved.table_of_bins(), snps


def _bins(arrays: Mapping[str, np.ndarray]) -> pd.DataFrame | None:
    if "log2" not in arrays:
        return None
    starts = arrays["starts"].astype(np.int64)
    table = pd.DataFrame(
        {"chrom": _names(arrays, "counts"), "start": starts, "end": starts + arrays["widths"].astype(np.int64)}
    )
    table = table.assign(
        **{name: arrays[name].astype(float).round(4) for name in ("log2", "noise_sd") if name in arrays}
    )
    return table.assign(outlier=table.index.isin(arrays.get("outliers", [])))


def _snps(arrays: Mapping[str, np.ndarray]) -> pd.DataFrame | None:
    if "baf" not in arrays:
        return None
    starts = arrays["snp_starts"].astype(np.int64)
    places = {"chrom": _names(arrays, "snp_counts"), "start": starts, "end": starts + 1}
    return pd.DataFrame({**places, "baf": arrays["baf"].astype(float)})


def _names(arrays: Mapping[str, np.ndarray], counts: str) -> np.ndarray:
    return arrays["chromosomes"].astype(object).repeat(arrays[counts])


def _annotation(arrays: Mapping[str, np.ndarray]) -> Annotation | None:
    """Returns the stretches that the input's gene column names, as the rows of a file of genes."""
    if "gene_labels" not in arrays:
        return None
    numbers, starts, ends = arrays["gene_places"].astype(np.int64).T
    labels = arrays["gene_labels"].tobytes().decode().split("\n")
    intervals = Intervals(Labels(arrays["chromosomes"].tolist(), numbers), starts, ends)
    return Annotation(Regions(intervals, "the gene column"), labels, labels)


def _genes(saved: Saved, bins: pd.DataFrame | None, annotation: Annotation) -> pd.DataFrame:
    """Returns the genes that lie among the bins, or without those among the segments."""
    annotation = annotation.rekeyed(saved.genome)
    none = np.zeros(0, dtype=np.int64)
    parts = []
    for name, rows in (saved.segments() if bins is None else bins).groupby("chrom", sort=False):
        starts, ends = rows["start"].to_numpy(), rows["end"].to_numpy()
        key = saved.keys[str(name)]
        outline = Chromosome(name=str(name), key=key, starts=starts, ends=ends, steps=none, forced=none, series={})
        genes = genes_on(outline, annotation)
        place = {"chrom": name, "start": genes.starts, "end": genes.ends}
        parts.append(pd.DataFrame({"gene": genes.names, **place, "bins": genes.bins}))
    return pd.concat(parts, ignore_index=True)


def _recorded_genes(saved: Saved) -> Path | None:
    """Returns the run's file of genes, if it is still there."""
    path = saved.summary["options"].get("genes")
    if path and (located := locate(saved, path)).is_file():
        return located
    return None
