"""ruptures' compiled PELT with the BIC penalty: python pelt.py OUTPUT_DIR INPUT..."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import ruptures


def segments(bins):
    for chrom, rows in bins.dropna().groupby("chrom", sort=False):
        values = rows["log2"].to_numpy()
        variance = (np.median(np.abs(np.diff(values))) * 1.4826) ** 2 / 2
        ends = ruptures.KernelCPD("linear", min_size=2).fit(values).predict(pen=2 * variance * np.log(len(values)))
        for start, end in zip([0, *ends], ends, strict=False):
            yield chrom, start, end, values[start:end].mean()


if __name__ == "__main__":
    for path in map(Path, sys.argv[2:]):
        table = pd.DataFrame(segments(pd.read_csv(path, sep="\t", dtype={"chrom": str})))
        table.to_csv(Path(sys.argv[1]) / f"{path.name}.segments", sep="\t", index=False)
