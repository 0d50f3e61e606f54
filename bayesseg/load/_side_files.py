"""Reads the files that describe the genome and the assay, and so serve every sample of a run."""

from __future__ import annotations

from pathlib import Path

from bayesseg.core._options import NONE
from bayesseg.data._builds import build_named
from bayesseg.data._grid import Panel
from bayesseg.data._measurements import Track
from bayesseg.data._regions import Regions
from bayesseg.load._settings import InputSettings
from bayesseg.prepare._assemble import Selection
from bayesseg.prepare._covariates import Covariates
from bayesseg.prepare._steps import Preparation
from bayesseg.read._options import ReadOptions
from bayesseg.read._regions import read_regions, read_sizes
from bayesseg.read._source import Source


def read_selection(options: InputSettings, panel: Panel | None) -> Selection:
    """Reads the files that select bins. The run's build is that of --genome, or else the panel's."""
    build, origin = None if options.genome == NONE else options.genome, "--genome"
    if build is None and panel is not None:
        build, origin = panel.genome, panel.label
    return Selection(
        chroms=options.chrom,
        exclude=_regions(options.exclude, options.reading),
        split=_regions(options.split, options.reading),
        ignores_gaps=options.gaps == "ignore",
        sizes=None if options.chrom_sizes is None else read_sizes(options.chrom_sizes, options.reading),
        build=None if build is None else build_named(build),
        build_origin=origin,
        finds_build=options.genome is None,
        wholes=options.wholes,
    ).beside(panel)


def read_preparation(options: InputSettings) -> Preparation:
    panel = None
    if options.reference is not None:
        from bayesseg.read._panel import read_panel

        panel = read_panel(options.reference)
    return Preparation(
        covariates=_covariates(options),
        panel=panel,
        reference_sex=options.reference_sex,
        assumptions=options.assumptions,
    )


def _regions(path: Path | None, reading: ReadOptions) -> Regions | None:
    if path is None:
        return None
    return read_regions(Source(path, code_page=reading.encoding), reading)[0]


def _covariates(options: InputSettings) -> Covariates:
    if options.gc in (None, NONE) and not (options.mappability or options.fasta):
        return Covariates()
    from bayesseg.read._covariates import read_covariates
    from bayesseg.read._fasta import Fasta

    tracks: dict[str, Track] = {}
    for name, path in (("gc", options.gc), ("mappability", options.mappability)):
        if isinstance(path, Path):
            is_an_input = str(path) in options.paths
            tracks |= read_covariates(path, name, options.reading, is_an_input)
    return Covariates(tracks, None if options.fasta is None else Fasta(options.fasta))
