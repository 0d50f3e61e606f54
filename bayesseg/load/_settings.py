"""The options that say what is read, and how it is prepared."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bayesseg.core._errors import OptionError
from bayesseg.core._options import (
    FILE,
    FLAG,
    NAMES,
    TEXT,
    Kind,
    Option,
    describe,
    is_path,
    option,
    options_of,
    paths_in,
    restored,
)
from bayesseg.data._builds import BUILDS, build_named
from bayesseg.data._hyperparameters import Whole
from bayesseg.data._sex import SEXES
from bayesseg.prepare._assemble import Joining
from bayesseg.read._memory import InMemory
from bayesseg.read._options import INPUT, ReadOptions

COVARIATES, NORMALS, ALLELES = "Genome and covariates", "Normals and sex", "Alleles"


def as_sources(data: Any, positions: Any = None, weights: Any = None) -> tuple[str | InMemory, ...]:
    """Returns the paths of one file or several, or else the array or DataFrame that stands in their place."""
    if isinstance(data, InMemory):
        return (data,)
    items = data if isinstance(data, list | tuple) and data else [data]
    if not all(map(is_path, items)):
        return (InMemory(data, positions, weights),)
    if positions is not None or weights is not None:
        raise OptionError("a file carries its own positions and weights; give them as columns")
    return tuple(map(os.fspath, items))


def _as_sources(declared: Option, given: Any) -> tuple[str | InMemory, ...]:
    if isinstance(given, list | tuple) and not given:
        return ()
    return as_sources(given)


def _as_table(declared: Option, given: Any) -> Path | InMemory:
    return Path(given) if is_path(given) else InMemory(given)


_SOURCES = Kind(spelling="paths", convert=_as_sources)
_BUILD = Kind(spelling="text", convert=lambda declared, given: build_named(str(given)).name)
_TABLE = Kind(spelling="path", convert=_as_table)


@dataclass(frozen=True, kw_only=True)
class InputSettings:
    paths: Sequence[str | InMemory] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    wholes: Sequence[Whole] = ()  # from --params
    panel_files: Sequence[str] = ()  # a sheet's normals, if the run learns its panel from them
    is_germline: bool = False  # from --germline

    name: str | None = option(TEXT, INPUT, "Name of a single sample or replicate set.", is_a_fact=True)
    replicates: bool = option(
        FLAG, INPUT, "All inputs and columns are arrays of one sample, and share their breakpoints.", False
    )
    chrom: tuple[str, ...] = option(NAMES, INPUT, "Only these chromosomes.", (), metavar="NAME")
    gaps: str = option(
        TEXT,
        INPUT,
        "Coordinate gaps are unobserved positions, or are ignored.",
        "missing",
        choices=("missing", "ignore"),
    )
    exclude: Path | None = option(FILE, INPUT, "Treat the bins that touch these regions as missing.", metavar="BED")
    split: Path | None = option(
        FILE, INPUT, "Force a boundary at both ends of each region, such as a centromere.", metavar="BED"
    )
    chrom_sizes: Path | None = option(
        FILE, INPUT, "Chromosome lengths: bins are clipped to them, and VCF and bigWig state them."
    )
    gc: Path | None = option(
        FILE, COVARIATES, "Correct for GC: a wig, bigWig or bedGraph, or a table with a gc column."
    )
    mappability: Path | None = option(FILE, COVARIATES, "Correct for mappability, and mask bins under 0.5.")
    fasta: Path | None = option(FILE, COVARIATES, "Take GC and assembly gaps from this genome.")
    reference: Path | None = option(FILE, NORMALS, "A panel of normals, from bayesseg reference.")
    cohort_reference: bool = option(FLAG, NORMALS, "The run's samples are each other's panel of normals.", False)
    normal: Sequence[str | InMemory] = option(_SOURCES, NORMALS, "A matched normal, read as the inputs are.", ())
    genome: str | None = option(
        _BUILD,
        COVARIATES,
        f"Built-in lengths, centromeres and pseudoautosomal regions: {', '.join(BUILDS)}, or an alias such as GRCh37.",
        metavar="BUILD",
        is_a_fact=True,
    )
    sex: str | None = option(
        TEXT,
        NORMALS,
        "Call X and Y as in this sex. Default: auto with --absolute, --germline or --reference-sex; else like the "
        "autosomes.",
        choices=("auto", *SEXES),
        column="sex",
        is_a_fact=True,
    )
    alleles: bool = option(FLAG, ALLELES, "Segment on the inputs' B-allele frequencies or allele counts too.", False)
    allele_file: Path | InMemory | None = option(
        _TABLE, ALLELES, "The same, from a VCF or another table of SNPs.", column="alleles"
    )
    normal_alleles: Path | InMemory | None = option(
        _TABLE, ALLELES, "The matched normal's, to find the heterozygous SNPs.", column="normal_alleles"
    )
    tumour_only: bool = option(FLAG, ALLELES, "Use no germline genotypes, even if there are some.", False)
    allele_sample: str | None = option(
        TEXT, ALLELES, "The tumour in --allele-file, if that is unclear.", metavar="NAME", is_a_fact=True
    )
    normal_sample: str | None = option(
        TEXT, ALLELES, "The normal in --allele-file or --normal-alleles.", metavar="NAME", is_a_fact=True
    )
    reference_sex: str | None = option(
        TEXT,
        COVARIATES,
        "For log ratios: whose X and Y lie at 0. A panel stores its own.",
        choices=SEXES,
        is_a_fact=True,
    )
    samples: Path | None = option(
        FILE, INPUT, "In place of INPUT: a sheet that gives each sample its own files, sex and purity.", metavar="SHEET"
    )
    sample: str | None = option(
        TEXT, INPUT, "Only this sample of the sheet or the inputs.", metavar="NAME", is_a_fact=True
    )

    def __post_init__(self) -> None:
        if self.cohort_reference and self.reference is not None:
            raise OptionError("--cohort-reference and --reference are two panels; leave one out")
        if self.cohort_reference and self.normal:
            raise OptionError(
                "--cohort-reference holds samples against each other; leave it out, or the matched normal"
            )
        if self.is_germline and (self.normal_alleles or self.normal_sample):
            raise OptionError("--germline uses a sample's own alleles alone; leave out the normal's alleles")
        if self.tumour_only and (self.normal_alleles or self.normal_sample):
            raise OptionError("--tumour-only uses no normal; leave it out, or leave out the normal's alleles")
        lacks_tumour_file = self.allele_sample and not self.allele_file
        lacks_normal_file = self.normal_sample and not (self.allele_file or self.normal_alleles)
        if (lacks_tumour_file or lacks_normal_file) and self.samples is None:
            raise OptionError("--allele-sample and --normal-sample pick from a file; give --allele-file")
        if self.allele_sample and self.allele_sample == self.normal_sample and not self.normal_alleles:
            raise OptionError(f"'{self.allele_sample}' cannot be both the tumour and its normal; change one")

    @property
    def asked_sex(self) -> str | None:
        return self.sex or ("auto" if self.reference_sex or self.is_germline else None)

    @property
    def joining(self) -> Joining:
        if self.samples is not None:
            return "sheet"
        return "replicates" if self.replicates else "one array"

    @property
    def own_files(self) -> list[str]:
        """The files beside the inputs that can be only one person's."""
        return [str(each) for each in (*self.normal, self.allele_file, self.normal_alleles) if each is not None]

    @property
    def uses_alleles(self) -> bool:
        return bool(self._given_in(ALLELES))

    @property
    def has_alleles_in_inputs(self) -> bool:
        return self.uses_alleles and self.allele_file is None

    @property
    def files(self) -> list[Path]:
        """All the files that these settings name."""
        return [
            Path(each) for each in (*self.paths, *paths_in(self), *self.panel_files) if not isinstance(each, InMemory)
        ]

    @property
    def can_be_read_again(self) -> bool:
        """Whether the recorded options are enough to find the bins for a picture, pipes aside."""
        if self.panel_files or self.cohort_reference:
            return False
        return not any(isinstance(each, InMemory) for each in (*self.paths, *paths_in(self)))

    def for_model(self, data: str, wholes: Sequence[Whole]) -> InputSettings:
        """Returns the settings for a model of that kind of data. Only log ratios can be scaled and corrected."""
        if data != "log ratios":
            needless = [flag for flag in self._given_in(COVARIATES, NORMALS, ALLELES) if flag != "--genome"]
            if self.reading.scale not in (None, "count"):
                needless.insert(0, f"--scale {self.reading.scale}")
            if needless:
                raise OptionError(
                    f"a model of {data} takes the values as they are; leave out {needless[0]}, or --model"
                )
        reading = replace(self.reading, data=data, alleles=self.has_alleles_in_inputs)
        reading = replace(reading, own_genotypes=self.is_germline and self.uses_alleles)
        return replace(self, reading=reading, wholes=wholes)

    def describe(self) -> dict[str, object]:
        return describe(self) | {"reading": self.reading.describe()}

    @classmethod
    def restore(cls, paths: Sequence[str], options: Mapping[str, Any], locate: Callable[[str], Path]) -> InputSettings:
        """Returns the settings that ``describe`` gave these options for."""
        reading, is_germline = ReadOptions.restore(options["reading"]), options.get("germline", False)
        return cls(paths=paths, reading=reading, is_germline=is_germline, **restored(cls, options, locate))

    def _given_in(self, *groups: str) -> list[str]:
        """Returns the flags of those groups that were given."""
        return [each.flag for name, each in options_of(self).items() if each.group in groups and getattr(self, name)]
