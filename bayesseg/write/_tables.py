"""A result as tables in genome coordinates (0-based, half-open): a list or an array for each column."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bayesseg.core._arrays import Ints
from bayesseg.core._names import in_order
from bayesseg.data._calls import CREDIBLE_MASS
from bayesseg.data._features import UNASSESSED, FeatureCalls, Spans
from bayesseg.data._measurements import Labels
from bayesseg.data._results import ChromosomeResult, SampleResult
from bayesseg.data._sample import Chromosome, Sample

Table = dict[str, np.ndarray]

VARIANCES = "variance", "variance_sd"


def segments(result: SampleResult, genes: Sequence[str] | None = None) -> Table:
    table = _stack([_segments(each, result.sample.arrays) for each in result.chromosomes])
    if genes is not None:
        table["genes"] = np.array(genes, dtype=object)
    table["state"] = np.concatenate([each.calls.state for each in result.chromosomes])
    if imbalances := [each.imbalance for each in result.chromosomes if each.imbalance is not None]:
        table |= _stack([{"snps": each.snps, "baf": each.baf, "p_imbalance": each.probability} for each in imbalances])
    if (copies := result.copies) is not None:
        table |= {"copies": copies.total, "p_copies": copies.probability, "cell_fraction": copies.cell_fraction}
        if imbalances:
            table |= {"major": copies.total - copies.minor, "minor": copies.minor, "p_loh": copies.p_loh}
    if result.chromosomes[0].variances:
        table |= _stack([_variances(each, result.sample.arrays) for each in result.chromosomes])
    return table


def _variances(result: ChromosomeResult, arrays: Sequence[str]) -> Table:
    if len(arrays) == 1:
        return dict(zip(VARIANCES, result.variances[0], strict=True))
    table: Table = {}
    for row, name in enumerate(VARIANCES):
        columns = {index: moments[row] for index, moments in result.variances.items()}
        table |= _by_array(name, columns, arrays, len(result.level.mean))
    return table


def focal(result: SampleResult, genes: Sequence[str] | None = None) -> Table:
    """Returns the short runs, most probable first, and the furthest out among those that print alike.

    ``genes`` are by chromosome and run.
    """
    with_runs = [each for each in result.chromosomes if len(each.focal.starts)]
    table = _stack([_focal(each) for each in with_runs or result.chromosomes[:1]])
    table["genes"] = np.array(["-"] * len(table["bins"]) if genes is None else genes, dtype=object)
    order = np.lexsort((-table.pop("strength"), -table["probability"].round(4)))
    return {name: column[order] for name, column in table.items()}


def genes(result: SampleResult, unassessed: Mapping[str, tuple[Spans, Ints]]) -> Table:
    """``unassessed`` are the genes of the chromosomes without a result, as ``Genes`` has them."""
    tables = {
        each.chromosome.key: {
            **_features("gene", each, calls),
            "state": calls.state,
            "p_gain": calls.gained,
            "p_loss": calls.lost,
            "p_broken": calls.levels.p_broken,
            **calls.parts,
            **calls.copies,
        }
        for each, calls in _of_kind(result, "genes")
    }
    if not unassessed:
        return _stack(list(tables.values()))
    names = {each.key: each.name for each in result.sample.masked}
    columns = next(iter(tables.values()))  # Any chromosome's table shows which columns there are, and their types.
    for key, (spans, masked) in unassessed.items():
        known: dict[str, Any] = {"gene": spans.names, "chrom": names[key], "start": spans.starts, "end": spans.ends}
        known |= {"call": UNASSESSED, "state": UNASSESSED, "focal": "-", "masked": masked}
        tables[key] = {
            name: np.broadcast_to(known.get(name, np.nan if column.dtype.kind == "f" else 0), len(masked))
            for name, column in columns.items()
        }
    return _stack([tables[key] for key in in_order(tables)])


def arms(result: SampleResult) -> Table:
    return _stack(
        [
            {**_features("arm", each, calls), "gained_share": calls.gained, "lost_share": calls.lost}
            for each, calls in _of_kind(result, "arms")
        ]
    )


def _of_kind(result: SampleResult, kind: str) -> Iterator[tuple[ChromosomeResult, FeatureCalls]]:
    return ((each, each.calls.features[kind]) for each in result.chromosomes)


def _features(title: str, result: ChromosomeResult, calls: FeatureCalls) -> Table:
    features, levels = calls.features, calls.levels
    return {
        title: features.names,
        "chrom": _name(result, len(features.names)),
        "start": features.starts,
        "end": features.ends,
        "bins": features.bins,
        "log2": levels.mean,
        "log2_low": levels.low,
        "log2_high": levels.high,
        "call": calls.call,
    }


def breakpoints(result: SampleResult) -> Table:
    """Returns the boundaries between segments, less the borders of zones at which nothing changes."""
    is_event = [
        at not in each.quiet_borders for each in result.chromosomes for at in each.breakpoints.position.tolist()
    ]
    return {name: column[np.array(is_event, dtype=bool)] for name, column in boundaries(result).items()}


def boundaries(result: SampleResult) -> Table:
    broken = [each for each in result.chromosomes if len(each.breakpoints)]
    return _stack([_breakpoints(each) for each in broken or result.chromosomes[:1]])


def bins(result: SampleResult) -> Table:
    return _stack(list(bins_by_chromosome(result)))


def bins_by_chromosome(result: SampleResult) -> Iterator[Table]:
    for each in result.chromosomes:
        table = _bins(each, result.sample.arrays)
        yield table if each.noise_sd is None else table | {"noise_sd": each.noise_sd}


def inputs(sample: Sample) -> Table:
    """Returns the bins before segmenting. Replicates have columns of their own."""
    parts = []
    for each in sample.chromosomes:
        table = {"chrom": np.full(len(each), each.name, dtype=object), "start": each.starts, "end": each.ends}
        if any(other.genes is not None for other in sample.chromosomes):
            genes = each.genes or Labels(["-"], np.zeros(len(each), dtype=np.int64))
            table["gene"] = np.array(genes.names, dtype=object)[genes.codes]
        for name, columns in (
            ("log2", _observed(each)),
            ("weight", {i: series.weights for i, series in each.series.items()}),
        ):
            table |= (
                _by_array(name, columns, sample.arrays, len(each)) if len(sample.arrays) > 1 else {name: columns[0]}
            )
        parts.append(table)
    return _stack(parts)


def _observed(chromosome: Chromosome) -> dict[int, np.ndarray]:
    return {index: np.where(each.weights > 0, each.values, np.nan) for index, each in chromosome.series.items()}


def draws(result: SampleResult) -> Table:
    parts = []
    for each in result.chromosomes:
        if (drawn := each.draws) is not None:
            place = _place(each, drawn.starts, drawn.ends)
            parts.append({"draw": drawn.draw, **place, "bins": drawn.ends - drawn.starts, "log2": drawn.level})
            if drawn.copies is not None:
                parts[-1]["copies"] = drawn.copies
    table = _stack(parts)
    order = np.argsort(table["draw"], kind="stable")
    return {name: column[order] for name, column in table.items()}


def rows(table: Table, *names: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(table[name].tolist() for name in names or table), strict=True)


def _bins(result: ChromosomeResult, arrays: Sequence[str]) -> Table:
    """Returns a row for each bin. ``log2`` averages the replicates that have a value."""
    chromosome = result.chromosome
    table = {
        "chrom": _name(result, len(chromosome)),
        "start": chromosome.starts,
        "end": chromosome.ends,
        "log2": chromosome.mean_values(),
        "mean": result.mean.expand(),
        "sd": result.sd.expand(),
        "breakprob": result.breakprob.expand(),
    }
    by_array: dict[str, Mapping[int, np.ndarray]] = {
        "residual": {index: fit.residuals for index, fit in result.fits.items()},
        "outlier": {index: fit.outliers for index, fit in result.fits.items()},
    }
    if len(arrays) == 1:
        return table | {name: columns[0] for name, columns in by_array.items()}
    for name, columns in {"log2": _observed(chromosome), **by_array}.items():
        table |= _by_array(name, columns, arrays, len(chromosome))
    return table


def _segments(result: ChromosomeResult, arrays: Sequence[str]) -> Table:
    bounds, mean, (low, high) = result.bounds, result.level.mean, result.level.interval(CREDIBLE_MASS)
    return {
        **_place(result, bounds[:-1], bounds[1:]),
        "bins": bounds[1:] - bounds[:-1],
        "log2": mean,
        "log2_low": low,
        "log2_high": high,
        "call": np.array(result.calls.call),
        "p_gain": result.calls.p_gain,
        "p_loss": result.calls.p_loss,
        **(_by_array("log2", result.array_levels, arrays, len(mean)) if len(arrays) > 1 else result.level.columns()),
    }


def _focal(result: ChromosomeResult) -> Table:
    runs = result.focal
    return {
        **_place(result, runs.starts, runs.ends),
        "bins": runs.ends - runs.starts,
        "log2": runs.level,
        "probability": runs.probability,
        "reported": runs.is_reported,
        "strength": runs.strength,
    }


def _breakpoints(result: ChromosomeResult) -> Table:
    """Returns the breakpoints, each midway between two bins.

    An interval covers every base at which the next segment may begin.
    """
    reported, starts, ends = result.breakpoints, result.chromosome.starts, result.chromosome.ends
    return {
        "chrom": _name(result, len(reported)),
        "start": ends[reported.low - 1],
        "end": starts[reported.high] + 1,
        "position": (ends[reported.position - 1] + starts[reported.position]) // 2,
        "probability": reported.probability,
        "shift": np.diff(result.level.mean - [zone.level for zone in result.zones]),
        "forced": reported.is_forced,
    }


def _place(result: ChromosomeResult, first: np.ndarray, stop: np.ndarray) -> Table:
    chromosome = result.chromosome
    return {"chrom": _name(result, len(first)), "start": chromosome.starts[first], "end": chromosome.ends[stop - 1]}


def _name(result: ChromosomeResult, size: int) -> np.ndarray:
    return np.array([result.chromosome.name], dtype=object).repeat(size)


def _by_array(prefix: str, columns: Mapping[int, np.ndarray], arrays: Sequence[str], size: int) -> Table:
    return {f"{prefix}.{name}": columns.get(index, np.full(size, np.nan)) for index, name in enumerate(arrays)}


def _stack(parts: Sequence[Table]) -> Table:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
