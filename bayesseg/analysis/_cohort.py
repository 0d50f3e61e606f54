"""Joins the samples of one run into a gene-by-sample matrix and one SEG file."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from bayesseg.core._names import as_text, in_order
from bayesseg.read._saved import Saved, open_folder
from bayesseg.write._atomic import Content, write_together
from bayesseg.write._outputs import MATRIX, MERGED_SEG, OutputSettings
from bayesseg.write._view import lines

_PLACE = ["gene", "chrom", "start", "end"]


def write_cohort(outputs: OutputSettings, names: Sequence[str]) -> None:
    samples = open_folder(outputs.directory, names)
    texts = [each.seg().partition(b"\n") for each in samples]
    files: dict[str, Content] = {MERGED_SEG: [texts[0][0] + b"\n", *(rows for *_, rows in texts)]}
    if "genes" in outputs.also:
        files[MATRIX] = lines([[*_PLACE, *map(as_text, names)], *_matrix(samples).itertuples(index=False)])
    write_together({outputs.directory / name: content for name, content in files.items()})


def _matrix(samples: Sequence[Saved]) -> pd.DataFrame:
    """Returns a row for each gene and a column for each sample.

    Rows of one name that overlap are one gene, since the ends of a gene from an input's column depend on its bins.
    """
    parts = []
    for number, saved in enumerate(samples):
        genes = saved.genes()[[*_PLACE, "log2"]]
        parts.append(genes.assign(sample=number, key=genes["chrom"].map(saved.keys)))
    rows = pd.concat(parts, ignore_index=True)
    rows = rows.assign(rank=rows["key"].map({key: rank for rank, key in enumerate(in_order(set(rows["key"])))}))
    rows = rows.sort_values(["rank", "gene", "start"], kind="stable")
    by_name = [rows["rank"], rows["gene"]]
    reach = rows.groupby(by_name)["end"].cummax().groupby(by_name).shift(fill_value=-1)
    rows["row"] = (rows["start"] >= reach).cumsum()
    places = rows.groupby("row").agg({"gene": "first", "chrom": "first", "start": "min", "end": "max", "rank": "first"})
    levels = rows.groupby(["row", "sample"])["log2"].mean().unstack().reindex(columns=range(len(samples)))
    return places.join(levels).sort_values(["rank", "start", "end", "gene"]).drop(columns="rank")
