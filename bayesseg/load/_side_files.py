"""Reads the files that describe the genome and the assay, and so serve every sample of a run."""

from __future__ import annotations

from pathlib import Path

from bayesseg.data._genomes import genome_named
from bayesseg.data._measurements import Track
from bayesseg.data._regions import Regions
from bayesseg.load._settings import InputSettings
from bayesseg.prepare._assemble import Selection
from bayesseg.prepare._covariates import Covariates
from bayesseg.prepare._steps import Preparation
from bayesseg.read._options import ReadOptions
from bayesseg.read._regions import read_regions, read_sizes
from bayesseg.read._source import Source


def read_selection(options: InputSettings) -> Selection:
    return Selection(
        chroms=options.chrom,
        exclude=_regions(options.exclude, options.reading),
        split=_regions(options.split, options.reading),
        gaps=options.gaps,
        sizes=None if options.chrom_sizes is None else read_sizes(options.chrom_sizes),
        genome_lengths={} if options.genome is None else genome_named(options.genome).lengths,
    )


def read_preparation(options: InputSettings) -> Preparation:
    panel = None
    if options.reference is not None:
        from bayesseg.read._panel import read_panel

        panel = read_panel(options.reference)
    build = options.genome or (panel.genome if panel else None)
    return Preparation(
        covariates=_covariates(options),
        panel=panel,
        genome=None if build is None else genome_named(build),
        ignore_gaps=options.gaps == "ignore",
    )


def _regions(path: Path | None, reading: ReadOptions) -> Regions | None:
    if path is None:
        return None
    return Regions(read_regions(Source(path, fallback=reading.encoding))[0], str(path))


def _covariates(options: InputSettings) -> Covariates:
    if not (options.gc or options.mappability or options.fasta):
        return Covariates()
    from bayesseg.read._covariates import Fasta, read_covariates

    tracks: dict[str, Track] = {}
    for name, path in (("gc", options.gc), ("mappability", options.mappability)):
        if path is not None:
            is_an_input = str(path) in options.paths
            tracks |= read_covariates(path, name, options.reading if is_an_input else ReadOptions())
    return Covariates(tracks, None if options.fasta is None else Fasta(options.fasta))
