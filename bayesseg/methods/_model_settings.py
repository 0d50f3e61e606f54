"""The options that define the posterior. They are checked before any data is read."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesseg.core._errors import OptionError
from bayesseg.core._options import ASSIGNMENTS, FILE, FLAG, TEXT, WHOLE, describe, option
from bayesseg.data._hyperparameters import Domain, Hyper, StoredHyperparameters, check_hyper
from bayesseg.engine._methods import SITE_METHODS
from bayesseg.engine._priors import Prior
from bayesseg.engine._registry import PRIORS
from bayesseg.germline._model import GERMLINE_MODEL, GermlineModel
from bayesseg.load._settings import InputSettings
from bayesseg.models._base import ArrayModel
from bayesseg.models._registry import DEFAULT_MODEL, MODELS
from bayesseg.read._json import read_hyperparameters

DEFAULT_SEED = 1
MODEL = "Model"
RUNNING = "Running"
GERMLINE = "Germline"
_ALL_MODELS: Mapping[str, Any] = ChainMap({GERMLINE_MODEL: GermlineModel}, MODELS)  # type: ignore[arg-type]


def read_params(path: Path) -> StoredHyperparameters:
    return read_hyperparameters(path, _ALL_MODELS)


@dataclass(frozen=True, kw_only=True)
class ModelSettings:
    model: str | None = option(
        TEXT,
        MODEL,
        f"The model of a segment's values: {', '.join(MODELS)}. Default: that of --params, or else {DEFAULT_MODEL}.",
        choices=MODELS,
        metavar="NAME",
    )
    prior: str | None = option(
        TEXT,
        MODEL,
        f"The prior on the number and the lengths of segments: {', '.join(PRIORS)}. Default: the model's own.",
        choices=PRIORS,
        metavar="NAME",
    )
    method: str | None = option(
        TEXT,
        MODEL,
        "Where boundaries may fall: anywhere (exact), where the data suggest one (adaptive), or at even steps "
        "(grid). Default: auto, which is exact on short chromosomes and adaptive on long ones.",
        choices=("auto", *SITE_METHODS),
    )
    grid: int | None = option(
        WHOLE, MODEL, "Allow a boundary only after every G-th bin. It implies --method grid.", least=1, metavar="G"
    )
    max_segments: int | None = option(
        WHOLE, MODEL, "Allow at most K segments on each chromosome.", least=1, metavar="K"
    )
    min_length: int = option(WHOLE, MODEL, "Allow no segment of fewer than L bins.", 1, least=1, metavar="L")
    max_length: int | None = option(WHOLE, MODEL, "Allow no segment of more than U bins.", least=1, metavar="U")
    seed: int = option(
        WHOLE,
        RUNNING,
        "The seed of the random numbers. The same seed gives the same results.",
        DEFAULT_SEED,
        least=0,
        metavar="S",
    )
    params: Path | None = option(
        FILE,
        MODEL,
        "Take the noise and the model's other hyperparameters from this file of bayesseg train, or from an "
        "earlier run's JSON.",
    )
    overrides: Hyper = option(
        ASSIGNMENTS,
        MODEL,
        "Fix a hyperparameter, in place of learning it from the sample. docs/models.md lists them.",
        {},
        metavar="KEY=VALUE",
        keyword="hyperparameters",
        flag="--set",
        json_key="set",
    )
    germline: bool = option(
        FLAG,
        GERMLINE,
        "Look for inherited changes, as in blood or saliva: whole copies down to one exon, mosaics, and runs of "
        "homozygosity.",
        False,
    )
    stored: StoredHyperparameters | None = None  # the content of ``params``, which is read only once

    def __post_init__(self) -> None:
        if self.params is not None and self.stored is None:
            object.__setattr__(self, "stored", read_params(self.params))
        if self.max_length is not None and self.min_length > self.max_length:
            raise OptionError(f"--min-length {self.min_length} is above --max-length {self.max_length}; change one")
        if (self.method_name == "grid") != (self.grid is not None):
            raise OptionError("--method grid and --grid G go together; give both, or neither")
        if "grid" in self.overrides:
            raise OptionError("--set cannot give the grid; give --grid G")
        if self.germline and self.model is not None:
            raise OptionError(f"--germline has a model of its own; leave out --model {self.model}")
        if self.stored is not None and self.germline != (self.stored.model == GERMLINE_MODEL):
            remedy = "leave out --germline, or --params" if self.germline else "use it with segment --germline"
            raise OptionError(f"{self.stored.label} is for the model {self.stored.model}; {remedy}")
        if self.stored is not None and self.stored.model != self.model_name:
            raise OptionError(f"{self.stored.label} is for --model {self.stored.model}; leave out --model {self.model}")
        check_hyper(self.overrides, self.domains)

    @property
    def domains(self) -> Mapping[str, Domain]:
        """The hyperparameters of the model and of the prior."""
        return GermlineModel.domains if self.germline else {**self.model_class.domains, **self.prior_class.domains}

    @property
    def model_name(self) -> str:
        if self.germline:
            return GERMLINE_MODEL
        return self.model or (self.stored.model if self.stored else DEFAULT_MODEL)

    @property
    def prior_name(self) -> str:
        stored = None if self.stored is None else self.stored.prior
        return self.prior or stored or ("mixed" if self.germline else self.model_class.default_prior)

    @property
    def method_name(self) -> str:
        return self.method or ("auto" if self.grid is None else "grid")

    @property
    def model_class(self) -> type[ArrayModel]:
        """Not for ``germline``, whose model takes in a sample's zones and alleles too."""
        return MODELS[self.model_name]

    @property
    def has_ratio_levels(self) -> bool:
        """Whether a segment's level is a log ratio, and not a rate, a share or a variance."""
        return self.germline or self.model_class.has_ratio_levels

    @property
    def prior_class(self) -> type[Prior]:
        return PRIORS[self.prior_name]

    @property
    def fixed(self) -> Hyper:
        """The hyperparameters that the user gave for all arrays."""
        stored = self.stored.common if self.stored else {}
        domains = self.prior_class.domains
        # Two priors can share a name and not its range, so a value stored for another prior may not apply.
        usable = {key: value for key, value in stored.items() if key not in domains or domains[key].allows(value)}
        return {**usable, **self.overrides, **({"grid": self.grid or 1} if "grid" in domains else {})}

    @property
    def files(self) -> list[Path]:
        return [] if self.params is None else [self.params]

    def adapted(self, inputs: InputSettings) -> InputSettings:
        """Returns the input settings as this model needs them."""
        data = "log ratios" if self.germline else self.model_class.data
        return inputs.for_model(data, self.stored.wholes if self.stored else ())

    def describe(self) -> dict[str, object]:
        """Returns the options with their defaults filled in."""
        head = {"model": self.model_name, "model_revision": _ALL_MODELS[self.model_name].revision}
        return head | describe(self) | head | {"prior": self.prior_name, "method": self.method_name}
