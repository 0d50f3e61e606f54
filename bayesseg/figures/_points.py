"""A sample that was read again, as the tables that its pictures show."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bayesseg.calls._genes import genes_on
from bayesseg.data._features import Annotation
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.models._base import ArrayModel
from bayesseg.models._registry import model_at
from bayesseg.read._saved import Saved


def bins_table(sample: Sample, saved: Saved) -> pd.DataFrame:
    summary = saved.summary
    model = ArrayModel if "germline" in summary else model_at(summary["model"], summary.get("model_revision", 1))
    array_hypers = list(summary.get("replicate_hyperparameters", {}).values()) or [{}] * len(sample.arrays)
    parts = []
    for each in sample.chromosomes:
        tamed = [
            model.tamed(series, summary["hyperparameters"] | array_hypers[index])
            for index, series in each.series.items()
        ]
        place = {"chrom": each.name, "start": each.starts, "end": each.ends}
        parts.append(pd.DataFrame({**place, "log2": each.mean_values(), "outlier": np.any(tamed, axis=0)}))
        if "germline" in summary:
            sds = [(summary["hyperparameters"] | array_hypers[index])["noise_sd"] for index in each.series]
            precisions = sum(series.weights / sd**2 for series, sd in zip(each.series.values(), sds, strict=True))
            parts[-1]["noise_sd"] = precisions**-0.5
    return pd.concat(parts, ignore_index=True)


def snps_table(sample: Sample) -> pd.DataFrame | None:
    parts = [
        pd.DataFrame({"chrom": each.name, "start": snps.positions, "end": snps.positions + 1, "baf": snps.alleles.baf})
        for each in sample.chromosomes
        if (snps := each.alleles) is not None
    ]
    return pd.concat(parts, ignore_index=True) if parts else None


def genes_table(sample: Sample | None, saved: Saved, annotation: Annotation | None) -> pd.DataFrame | None:
    if annotation is None and (sample is None or all(each.genes is None for each in sample.chromosomes)):
        return None
    annotation, parts = None if annotation is None else annotation.rekeyed(saved.genome), []
    for each in _outlines(saved) if sample is None else sample.chromosomes:
        genes = genes_on(each, annotation, () if sample is None else sample.masked)
        place = {"chrom": each.name, "start": genes.starts, "end": genes.ends}
        parts.append(pd.DataFrame({"gene": genes.names, **place, "bins": genes.bins}))
    return pd.concat(parts, ignore_index=True)


def _outlines(saved: Saved) -> list[Chromosome]:
    """Returns chromosomes without values, on the bins of the result folder or else on its segments."""
    table = saved.bins() if saved.has("bins", ".bins.tsv") else saved.segments()
    none = np.zeros(0, dtype=np.int64)
    return [
        Chromosome(
            name=str(name),
            key=saved.keys[str(name)],
            starts=rows["start"].to_numpy(),
            ends=rows["end"].to_numpy(),
            steps=none,
            forced=none,
            series={},
        )
        for name, rows in table.groupby("chrom", sort=False)
    ]
