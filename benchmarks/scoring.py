"""The scoring rules of the array sets. Calls are {(sample, chromosome): breakpoint positions}."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

SPLICED_REACH, CORIELL_REACH = 10_001, 5_000_000  # ten bins, and the rounding of a midpoint


def read_table(path):
    return pd.read_csv(path, sep="\t", dtype={"chrom": str, "sample": str, "ID": str})


def profiles(folder):
    """A set's files of log ratios."""
    return sorted((folder / "ratio" if (folder / "ratio").is_dir() else folder).glob("*.tsv.gz"))


def real_sets(data):
    """The files of each set that are plain tables of log ratios, which DNAcopy's script can read too."""
    names = "allelic", "biopsies", "cfdna", "coriell", "dense", "melanoma", "planted", "sparse", "spliced"
    return {name: profiles(data / name) for name in names} | {"native": [data / "native" / "snp6_wavy_chr18.tsv.gz"]}


def real_files(data, every):
    return [path for paths in real_sets(data).values() for path in paths[::every]]


def sample_of(path):
    return path.name.removesuffix(".tsv.gz")


def calls_from_seg(folder):
    """A breakpoint lies midway between one row's end and the next row's start."""
    calls = defaultdict(list)
    for path in Path(folder).glob("*.seg"):
        for chrom, rows in read_table(path).groupby("chrom"):
            calls[path.stem, chrom] = (rows["loc.end"].to_numpy()[:-1] + rows["loc.start"].to_numpy()[1:]) / 2
    return calls


def _rows(path, samples):
    table = read_table(path)
    return table[table["sample"].isin(samples)]


def label_error(folder, calls, samples):
    """Share of the labelled regions with the wrong number of breakpoints, and how many have too many and too few."""
    labels = _rows(folder / "labels.tsv", samples)
    found = [sum(row.min < at < row.max for at in calls[row.sample, row.chrom]) for row in labels.itertuples()]
    excess = np.array(found) - labels["breakpoints"].to_numpy()
    return {"error": np.mean(excess != 0), "too many": np.sum(excess > 0), "too few": np.sum(excess < 0)}


def spliced_f1(folder, calls, samples):
    """One call matches one true breakpoint."""
    truth, matched = _rows(folder / "truth.tsv", samples), 0
    for key, rows in truth.groupby(["sample", "chrom"]):
        free = list(calls[key])
        matched += sum(claim(free, position, SPLICED_REACH) for position in rows["position"])
    called = sum(len(positions) for (sample, _), positions in calls.items() if sample in samples)
    return {"F1": 2 * matched / (called + len(truth)), "matched": matched, "called": called}


def coriell_events(folder, calls, samples):
    """Events with a call near either end, and calls on the autosomes that have no such event."""
    events = _rows(folder / "truth.tsv", samples).query("whole_chrom == 0")
    found = sum(
        any(min(abs(at - row.start), abs(at - row.end)) <= CORIELL_REACH for at in calls[row.sample, row.chrom])
        for row in events.itertuples()
    )
    altered = set(zip(events["sample"], events["chrom"], strict=True))
    quiet = [key for key in calls if key[0] in samples and key not in altered and key[1] not in ("23", "X")]
    return {"found": found, "events": len(events), "false": sum(len(calls[key]) for key in quiet)}


def planted_events(folder, calls, samples):
    """An event is found if each inner edge has a call of its own within a quarter of its length (2 to 150 bins)."""
    found, others = defaultdict(list), 0
    for sample, events in _rows(folder / "truth.tsv", samples).groupby("sample"):
        for chrom, probes in read_table(folder / f"{sample}.tsv.gz").groupby("chrom"):
            free = np.searchsorted(probes["position"], calls[sample, chrom]).tolist()
            for event in events[events["chrom"] == chrom].itertuples():
                reach = min(max((event.end_row - event.first_row) // 4, 2), 150)
                hits = [claim(free, edge, reach) for edge in (event.first_row, event.end_row) if edge < len(probes)]
                found[event.kind].append(all(hits))
            others += len(free)
    by_kind = {kind: np.mean(hits) for kind, hits in sorted(found.items())}
    return {"found": np.mean(np.concatenate(list(found.values()))), **by_kind, "other calls": others}


def claim(free, place, reach):
    """Take the nearest of the free calls, if it is within reach."""
    nearest = min(free, key=lambda call: abs(call - place), default=np.inf)
    if is_near := abs(nearest - place) <= reach:
        free.remove(nearest)
    return is_near


SCORERS = {
    "planted": planted_events,
    "sparse": label_error,
    "dense": label_error,
    "spliced": spliced_f1,
    "coriell": coriell_events,
}


def describe(score):
    return ", ".join(
        f"{key} {value:.3f}" if isinstance(value, float) else f"{key} {value}" for key, value in score.items()
    )
