"""The models by name."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Mapping

from bayesseg.models._base import ArrayModel

DEFAULT_MODEL = "robust"
_PLACES = {
    "robust": "_robust.Robust",
    "normal": "_normal.Normal",
    "gauss": "_gauss.Gauss",
    "cauchy": "_cauchy.Cauchy",
    "levels": "_levels.Levels",
    "linear": "_linear.Linear",
    "ar": "_autoregressive.Autoregressive",
    "poisson": "_poisson.Poisson",
    "multinomial": "_multinomial.Multinomial",
    "latent-gauss": "_latent_gauss.LatentGauss",
    "latent-poisson": "_latent_poisson.LatentPoisson",
    "latent-volatility": "_latent_volatility.LatentVolatility",
}


class _Models(Mapping[str, type[ArrayModel]]):
    """Imports only the model that is asked for."""

    def __getitem__(self, name: str) -> type[ArrayModel]:
        module, class_name = _PLACES[name].split(".")
        return getattr(importlib.import_module(f"bayesseg.models.{module}"), class_name)

    def __iter__(self) -> Iterator[str]:
        return iter(_PLACES)

    def __len__(self) -> int:
        return len(_PLACES)


MODELS = _Models()
