"""From the keywords that the public functions share to the jobs' settings. They are the command's options."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bayesseg.analysis._model_settings import DEFAULT_SEED, ModelSettings
from bayesseg.core._errors import OptionError
from bayesseg.load._alleles import AlleleSettings
from bayesseg.load._settings import InputSettings
from bayesseg.read._json import read_hyperparameters
from bayesseg.read._memory import InMemory
from bayesseg.read._options import ReadOptions

File = str | os.PathLike[str]
Names = str | Sequence[str]

_OF_MODEL = [
    "model",
    "prior",
    "params",
    "hyperparameters",
    "max_segments",
    "min_length",
    "max_length",
    "method",
    "grid",
    "seed",
]


def input_settings(
    data: Any,
    *,
    positions: Any = None,
    weights: Any = None,
    name: str | None = None,
    replicates: bool | None = None,
    column: Names = (),
    scale: str | None = None,
    layout: Mapping[str, Any] | None = None,
    chrom: Names = (),
    gaps: str = "missing",
    exclude: File | None = None,
    split: File | None = None,
    chrom_sizes: File | None = None,
    gc: File | None = None,
    mappability: File | None = None,
    fasta: File | None = None,
    reference: File | None = None,
    normal: Any = None,
    genome: str | None = None,
    sex: str | None = None,
    alleles: bool = False,
    allele_file: Any = None,
    normal_alleles: Any = None,
    tumour_only: bool = False,
    allele_sample: str | None = None,
    normal_sample: str | None = None,
) -> InputSettings:
    sources = _sources(data, positions, weights)
    snps = [
        each if each is None else Path(each) if _is_file(each) else InMemory(each)
        for each in (allele_file, normal_alleles)
    ]
    return InputSettings(
        sources,
        ReadOptions.checked({**(layout or {}), "columns": several(column), "scale": scale}),
        name=name,
        replicates=isinstance(sources[0], InMemory) if replicates is None else replicates,
        chroms=several(chrom),
        gaps=gaps,
        exclude=as_path("exclude", exclude),
        split=as_path("split", split),
        chrom_sizes=as_path("chrom_sizes", chrom_sizes),
        gc=as_path("gc", gc),
        mappability=as_path("mappability", mappability),
        fasta=as_path("fasta", fasta),
        reference=as_path("reference", reference),
        normal=() if normal is None else _sources(normal, None if hasattr(normal, "columns") else positions, None),
        genome=genome,
        sex=sex,
        alleles=AlleleSettings(alleles, snps[0], snps[1], tumour_only, allele_sample, normal_sample),
    )


def model_settings(
    model: str | None = None,
    prior: str | None = None,
    params: File | None = None,
    hyperparameters: Mapping[str, float] | None = None,
    max_segments: int | None = None,
    min_length: int = 1,
    max_length: int | None = None,
    method: str | None = None,
    grid: int | None = None,
    seed: int = DEFAULT_SEED,
) -> ModelSettings:
    stored = None if params is None else read_hyperparameters(Path(params))
    limits = max_segments, min_length, max_length
    return ModelSettings(model, prior, stored, dict(hyperparameters or {}), *limits, method, grid, seed)


def take_model_keywords(options: dict[str, Any]) -> dict[str, Any]:
    return {key: options.pop(key) for key in _OF_MODEL if key in options}


def several(names: Names) -> tuple[str, ...]:
    return (str(names),) if isinstance(names, str | int) else tuple(map(str, names))


def as_path(keyword: str, path: File | None) -> Path | None:
    if path is not None and not _is_file(path):
        raise OptionError(f"{keyword} is a {type(path).__name__}; give the path of a file")
    return None if path is None else Path(path)


def _is_file(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _sources(data: Any, positions: Any, weights: Any) -> list[str | InMemory]:
    items = data if isinstance(data, list | tuple) and data else [data]
    if not all(map(_is_file, items)):
        return [InMemory(data, positions, weights)]
    if positions is not None or weights is not None:
        raise OptionError("a file carries its own positions and weights; give them as columns")
    return [os.fspath(each) for each in items]
