"""Reads the targets of a gene panel or an exome."""

from __future__ import annotations

from pathlib import Path

from bayesseg.data._regions import Regions
from bayesseg.read._options import ReadOptions
from bayesseg.read._regions import read_regions
from bayesseg.read._source import Source
from bayesseg.read._spelling import is_missing, readings


def read_targets(path: Path) -> tuple[Regions, list[tuple[str, ...]]]:
    """Returns the targets, and the genes that each names. Some or all may name none."""
    source = Source(path)
    regions, labels = read_regions(source, ReadOptions(), names="optional")
    if not labels:
        raise source.error("it lists no targets; check the step that wrote it")
    return regions, [_genes_in(label) for label in labels]


def _genes_in(label: str) -> tuple[str, ...]:
    """Returns the names in a list with commas. A number or a strand is no gene."""
    names = ["_".join(name.split()) for name in label.split(",")]
    return tuple(name for name in names if name not in ("", "+", "-") and not is_missing(name) and not readings(name))
