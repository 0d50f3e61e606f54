"""Joins the samples of one run into one SEG file, a gene-by-sample matrix and a list of all calls."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesseg.core._names import as_text, in_order
from bayesseg.read._saved import Saved, gains_and_losses, open_folder
from bayesseg.write._atomic import Content, write_together
from bayesseg.write._outputs import CALLS, MATRIX, MERGED_SEG, OutputSettings
from bayesseg.write._view import lines

_PLACE = ["gene", "chrom", "start", "end"]
_CALL_COLUMNS = ["sample", "chrom", "start", "end", "bins", "call", "copies", "probability", "genes", "carriers"]


def write_cohort(outputs: OutputSettings, names: Sequence[str]) -> None:
    samples = open_folder(outputs.directory, names)
    writers = {MERGED_SEG: _merged_seg, MATRIX: _matrix_tsv, CALLS: _calls_tsv}
    write_together({outputs.directory / name: writers[name](samples) for name in outputs.cohort_files})


def _merged_seg(samples: Sequence[Saved]) -> Content:
    texts = [each.seg().partition(b"\n") for each in samples]
    return [texts[0][0] + b"\n", *(rows for *_, rows in texts)]


def _matrix_tsv(samples: Sequence[Saved]) -> Content:
    return lines([[*_PLACE, *(as_text(each.name) for each in samples)], *_matrix(samples).itertuples(index=False)])


def _calls_tsv(samples: Sequence[Saved]) -> Content:
    """Returns the table of every sample's gains and losses."""
    parts = []
    for saved in samples:
        calls = gains_and_losses(saved.segments())
        parts.append(calls.assign(sample=as_text(saved.name), key=calls["chrom"].map(saved.keys)))
    calls = pd.concat(parts, ignore_index=True).reindex(columns=[*_CALL_COLUMNS, "key"], fill_value="-")
    calls["carriers"] = 0
    for _, alike in calls.groupby(["key", "call"]):
        calls.loc[alike.index, "carriers"] = _carriers(alike)
    return lines([_CALL_COLUMNS, *calls[_CALL_COLUMNS].fillna("-").itertuples(index=False)])


def _carriers(calls: pd.DataFrame) -> list[int]:
    """Returns for each call how many samples have one that shares at least half of both, its own among them."""
    starts, ends, samples = calls["start"].to_numpy(), calls["end"].to_numpy(), pd.factorize(calls["sample"])[0]
    counts = []
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        shared = np.minimum(ends, end) - np.maximum(starts, start)
        counts.append(len(set(samples[2 * shared >= np.maximum(ends - starts, end - start)].tolist())))
    return counts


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
