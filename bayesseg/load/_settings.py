"""The options that say what is read, and how it is prepared."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from bayesseg.core._errors import OptionError, check_choice
from bayesseg.data._genomes import GENOMES
from bayesseg.data._hyperparameters import Whole
from bayesseg.load._alleles import FILES, AlleleSettings
from bayesseg.prepare._sex import SEXES
from bayesseg.read._memory import InMemory
from bayesseg.read._options import ReadOptions

_CORRECTING_FILES = ("gc", "mappability", "fasta", "reference")
_SIDE_FILES = ("exclude", "split", "chrom_sizes", *_CORRECTING_FILES)


@dataclass(frozen=True)
class InputSettings:
    paths: Sequence[str | InMemory]
    reading: ReadOptions = field(default_factory=ReadOptions)
    name: str | None = None
    replicates: bool = False
    chroms: tuple[str, ...] = ()
    exclude: Path | None = None
    split: Path | None = None
    gaps: str = "missing"
    chrom_sizes: Path | None = None
    gc: Path | None = None
    mappability: Path | None = None
    fasta: Path | None = None
    reference: Path | None = None
    normal: Sequence[str | InMemory] = ()
    genome: str | None = None
    sex: str | None = None
    alleles: AlleleSettings = field(default_factory=AlleleSettings)
    wholes: Sequence[Whole] = ()  # from --params

    def __post_init__(self) -> None:
        check_choice("gaps", self.gaps, ("missing", "ignore"))
        for name, value, choices in (("genome", self.genome, GENOMES), ("sex", self.sex, SEXES)):
            if value is not None:
                check_choice(name, value, choices)

    @property
    def files(self) -> list[Path]:
        return [Path(each) for each in (*self._sources, *self._side_files.values()) if isinstance(each, str | Path)]

    @property
    def has_memory(self) -> bool:
        """Whether some of its data cannot be read again."""
        return any(isinstance(each, InMemory) for each in self._sources)

    @property
    def _sources(self) -> list[str | Path | InMemory | None]:
        return [*self.paths, *self.normal, self.alleles.allele_file, self.alleles.normal_alleles]

    @property
    def _side_files(self) -> dict[str, Path | None]:
        return {key: vars(self)[key] for key in _SIDE_FILES}

    def for_model(self, data: str, wholes: Sequence[Whole]) -> InputSettings:
        if data != "log ratios" and self.reading.scale not in (None, "count"):
            raise OptionError(f"a model of {data} takes the values as they are; leave out --scale {self.reading.scale}")
        correcting = [key for key in (*_CORRECTING_FILES, "normal", "sex", "alleles") if vars(self)[key]]
        if data != "log ratios" and correcting:
            raise OptionError(
                f"a model of {data} takes the values as they are; leave out --{correcting[0]}, or --model"
            )
        return replace(
            self, reading=replace(self.reading, data=data, alleles=self.alleles.are_in_inputs), wholes=wholes
        )

    def describe(self) -> dict[str, object]:
        files = {key: None if path is None else str(path) for key, path in self._side_files.items()}
        reading = {key: value for key, value in vars(self.reading).items() if value != vars(ReadOptions())[key]}
        plain = {"name": self.name, "replicates": self.replicates, "chrom": list(self.chroms), "gaps": self.gaps}
        added = {
            "normal": [each for each in self.normal if isinstance(each, str)],
            "genome": self.genome,
            "sex": self.sex,
        }
        return {**plain, **files, **added, **self.alleles.describe(), "reading": reading}

    @classmethod
    def restore(cls, paths: Sequence[str], options: Mapping[str, Any], locate: Callable[[str], Path]) -> InputSettings:
        """The settings that ``describe`` gave these options for."""
        given: dict[str, Any] = {key: options.get(key) for key in ("name", "replicates", "gaps", "genome", "sex")}
        given |= {key: locate(options[key]) for key in _SIDE_FILES if options.get(key)}
        alleles = {each.name: options[each.name] for each in fields(AlleleSettings) if options.get(each.name)}
        alleles |= {key: locate(alleles[key]) for key in FILES if key in alleles}
        given["alleles"] = AlleleSettings(**alleles)
        normal = [str(locate(each)) for each in options.get("normal", ())]
        return cls(paths, ReadOptions(**options["reading"]), chroms=tuple(options["chrom"]), normal=normal, **given)
