"""Writes ``NAME.bins.npz``, which holds all that a picture needs of the input. docs/outputs.md has the format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import Any

import numpy as np

from bayesseg.core._arrays import Ints
from bayesseg.data._sample import Chromosome, MaskedBins, Sample, labelled_stretches
from bayesseg.write._view import View


def bins_npz(view: View) -> Iterator[bytes]:
    """It is not compressed, which would take longer than segmenting does."""
    results = view.result.chromosomes
    arrays = arrays_of(view.result.sample)
    is_outlier = [np.logical_or.reduce([fit.outliers for fit in each.fits.values()]) for each in results]
    arrays["outliers"] = _narrowed([np.flatnonzero(np.concatenate(is_outlier))])
    if noise := [each.noise_sd for each in results if each.noise_sd is not None]:
        arrays["noise_sd"] = np.concatenate(noise, dtype=np.float32)
    np.savez(stream := BytesIO(), **arrays)
    yield stream.getvalue()


def arrays_of(sample: Sample) -> dict[str, Any]:
    """Returns the sample's bins, its SNPs and the stretches that its gene column names."""
    chromosomes = sample.chromosomes
    arrays: dict[str, Any] = {
        "chromosomes": np.array([each.name for each in chromosomes]),
        "counts": np.array([len(each) for each in chromosomes]),
        "starts": _narrowed([each.starts for each in chromosomes]),
        "widths": _narrowed([each.ends - each.starts for each in chromosomes]),
        "log2": np.concatenate([each.mean_values() for each in chromosomes], dtype=np.float32) + 0,  # It has no -0.
    }
    if snps := [each.alleles for each in chromosomes if each.alleles is not None]:
        arrays["snp_counts"] = np.array([len(each.positions) for each in snps])
        arrays["snp_starts"] = _narrowed([each.positions for each in snps])
        arrays["baf"] = np.concatenate([each.alleles.baf for each in snps], dtype=np.float32)
    if any(each.genes is not None for each in chromosomes):
        arrays |= _gene_labels(chromosomes, sample.masked)
    return arrays


def _gene_labels(chromosomes: Sequence[Chromosome], masked: Sequence[MaskedBins]) -> dict[str, Any]:
    numbers = {each.key: number for number, each in enumerate(chromosomes)}
    labels: list[str] = []
    places = []
    labelled: list[Chromosome | MaskedBins] = [*chromosomes, *masked]
    for bins in labelled:
        if bins.genes is None or bins.key not in numbers:
            continue
        names, starts, ends = labelled_stretches(bins)
        labels += [name.replace("\n", " ") for name in names]
        places.append(np.column_stack([np.full(len(names), numbers[bins.key]), starts, ends]))
    return {"gene_places": _narrowed(places), "gene_labels": np.frombuffer("\n".join(labels).encode(), np.uint8)}


def _narrowed(parts: Sequence[Ints]) -> np.ndarray:
    """Joins whole numbers that are not negative, in the smallest type that holds them."""
    highest = max(int(each.max(initial=0)) for each in parts)
    return np.concatenate(parts, dtype=np.min_scalar_type(highest), casting="unsafe")
