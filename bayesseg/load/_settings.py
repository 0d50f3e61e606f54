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
    NONE,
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
from bayesseg.data._assumptions import Assumptions
from bayesseg.data._builds import BUILDS, build_named
from bayesseg.data._hyperparameters import SampleFit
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
_BUILD = Kind(spelling="text", convert=lambda declared, given: NONE if given == NONE else build_named(str(given)).name)
_FILE_OR_NONE = Kind(
    spelling="path", convert=lambda declared, given: NONE if str(given) == NONE else FILE.convert(declared, given)
)
_TABLE = Kind(spelling="path", convert=_as_table)


@dataclass(frozen=True, kw_only=True)
class InputSettings:
    paths: Sequence[str | InMemory] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    wholes: Sequence[SampleFit] = ()  # from --params
    panel_files: Sequence[str] = ()  # a sheet's normals, if the run learns its panel from them
    assumptions: Assumptions = field(default_factory=Assumptions)  # of the method

    name: str | None = option(
        TEXT,
        INPUT,
        "The sample's name in the results, if there is only one sample. Default: from its file.",
        is_a_fact=True,
    )
    replicates: bool = option(
        FLAG, INPUT, "Take all inputs and their columns for repeated measurements of one sample.", False
    )
    chrom: tuple[str, ...] = option(
        NAMES, INPUT, "Use only these chromosomes. Separate several with commas.", (), metavar="NAME"
    )
    gaps: str = option(
        TEXT,
        INPUT,
        "With missing, a breakpoint is likelier in a wide gap between bins than in a narrow one. With ignore, all "
        "gaps count alike.",
        "missing",
        choices=("missing", "ignore"),
    )
    exclude: Path | None = option(FILE, INPUT, "Leave out the bins that touch these regions.", metavar="BED")
    split: Path | None = option(
        FILE, INPUT, "Force a boundary at both ends of each of these regions, such as the centromeres.", metavar="BED"
    )
    chrom_sizes: Path | None = option(
        FILE, INPUT, "A file of chromosome lengths. Bins are clipped to them, and VCF and bigWig outputs state them."
    )
    gc: Path | str | None = option(
        _FILE_OR_NONE,
        COVARIATES,
        "Correct for GC content, from a wig, bigWig or bedGraph file, or a table with a column gc. Default: the "
        "input's own column gc, if it has one; none leaves that unused.",
    )
    mappability: Path | None = option(
        FILE, COVARIATES, "Correct for mappability from this track, and leave out the bins where it is under 0.5."
    )
    fasta: Path | None = option(
        FILE, COVARIATES, "Correct for GC content, and leave out assembly gaps, from this genome's sequence."
    )
    reference: Path | None = option(
        FILE, NORMALS, "Correct each sample with this panel of normals, which bayesseg reference makes."
    )
    cohort_reference: bool = option(
        FLAG, NORMALS, "Correct each sample with the run's other samples, in place of a panel of normals.", False
    )
    normal: Sequence[str | InMemory] = option(
        _SOURCES, NORMALS, "Compare the sample with this normal of the same person. It must have the same bins.", ()
    )
    genome: str | None = option(
        _BUILD,
        COVARIATES,
        f"The genome build, for its centromeres and pseudoautosomal regions: {', '.join(BUILDS)}, or another name of "
        "one, such as GRCh37. Default: the panel's, or else the one that the bins show; none takes no build from them.",
        metavar="BUILD",
        is_a_fact=True,
    )
    sex: str = option(
        TEXT,
        NORMALS,
        "Call X and Y as in a person of this sex. With auto the run finds it, and with none X and Y are called like "
        "the autosomes.",
        "auto",
        choices=("auto", *SEXES, NONE),
        column="sex",
        is_a_fact=True,
    )
    alleles: bool = option(
        FLAG, ALLELES, "Also use the B-allele frequencies or allele counts that the input holds.", False
    )
    allele_file: Path | InMemory | None = option(
        _TABLE, ALLELES, "Also use the alleles of the SNPs in this VCF, BCF or table.", column="alleles"
    )
    normal_alleles: Path | InMemory | None = option(
        _TABLE,
        ALLELES,
        "The alleles of the matched normal, which show where the person is heterozygous.",
        column="normal_alleles",
    )
    tumour_only: bool = option(
        FLAG, ALLELES, "Use no normal's alleles or genotypes, even if the files hold some.", False
    )
    allele_sample: str | None = option(
        TEXT,
        ALLELES,
        "The tumour's name in --allele-file, if that holds several samples.",
        metavar="NAME",
        is_a_fact=True,
    )
    normal_sample: str | None = option(
        TEXT,
        ALLELES,
        "The normal's name in --allele-file or --normal-alleles, if that holds several samples.",
        metavar="NAME",
        is_a_fact=True,
    )
    reference_sex: str | None = option(
        TEXT,
        COVARIATES,
        "The sex of the reference that the log ratios were measured against. Default: the run finds it.",
        choices=SEXES,
        is_a_fact=True,
    )
    samples: Path | None = option(
        FILE,
        INPUT,
        "Take the samples from this sheet, in place of INPUT. It gives each sample its own files, sex and purity.",
        metavar="SHEET",
    )
    sample: str | None = option(
        TEXT,
        INPUT,
        "Run only the sample with this name, of those in the sheet or the inputs.",
        metavar="NAME",
        is_a_fact=True,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "reading", replace(self.reading, own_gc=self.gc is None and self.fasta is None))
        if self.cohort_reference and self.reference is not None:
            raise OptionError("--cohort-reference and --reference are two panels; leave one out")
        if self.cohort_reference and self.normal:
            raise OptionError(
                "--cohort-reference holds samples against each other; leave it out, or the matched normal"
            )
        if self.tumour_only and (self.normal_alleles or self.normal_sample):
            raise OptionError("--tumour-only uses no normal; leave it out, or leave out the normal's alleles")
        lacks_tumour_file = self.allele_sample and not self.allele_file
        lacks_normal_file = self.normal_sample and not (self.allele_file or self.normal_alleles)
        if (lacks_tumour_file or lacks_normal_file) and self.samples is None:
            raise OptionError("--allele-sample and --normal-sample pick from a file; give --allele-file")
        if self.allele_sample and self.allele_sample == self.normal_sample and not self.normal_alleles:
            raise OptionError(f"'{self.allele_sample}' cannot be both the tumour and its normal; change one")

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

    def for_model(self, data: str, wholes: Sequence[SampleFit]) -> InputSettings:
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
        reading = replace(reading, own_genotypes=self.uses_alleles and not self.assumptions.has_somatic_changes)
        return replace(self, reading=reading, wholes=wholes)

    def describe(self) -> dict[str, object]:
        return describe(self) | {"reading": self.reading.describe()}

    @classmethod
    def restore(cls, paths: Sequence[str], options: Mapping[str, Any], locate: Callable[[str], Path]) -> InputSettings:
        """Returns the settings that ``describe`` gave these options for."""
        return cls(paths=paths, reading=ReadOptions.restore(options["reading"]), **restored(cls, options, locate))

    def _given_in(self, *groups: str) -> list[str]:
        """Returns the flags of those groups that ask for something."""
        options = options_of(self).items()
        return [
            each.flag
            for name, each in options
            if each.group in groups and getattr(self, name) not in (each.default, NONE)
        ]
