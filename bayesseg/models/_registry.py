"""The models by name."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache

from bayesseg.models._base import ArrayModel

DEFAULT_MODEL = "robust"
_PLACES = {
    "robust": "ratio.robust._model.Robust",
    "normal": "ratio._normal.Normal",
    "gauss": "ratio._gauss.Gauss",
    "cauchy": "ratio._cauchy.Cauchy",
    "gauss-cauchy": "ratio._mixed_tails.GaussCauchy",
    "cauchy-gauss": "ratio._mixed_tails.CauchyGauss",
    "levels": "ratio._discrete.Levels",
    "linear": "ratio._linear.Linear",
    "ar": "ratio._autoregressive.Autoregressive",
    "poisson": "counts._poisson.Poisson",
    "multinomial": "counts._multinomial.Multinomial",
    "latent-gauss": "latent._gauss.LatentGauss",
    "latent-poisson": "latent._poisson.LatentPoisson",
    "latent-volatility": "latent._volatility.LatentVolatility",
}


@cache
def _load(place: str) -> type[ArrayModel]:
    return pkgutil.resolve_name(f"bayesseg.models.{place}")


class _Models(Mapping[str, type[ArrayModel]]):
    """Imports only the model that is asked for."""

    def __getitem__(self, name: str) -> type[ArrayModel]:
        return _load(_PLACES[name])

    def __iter__(self) -> Iterator[str]:
        return iter(_PLACES)

    def __len__(self) -> int:
        return len(_PLACES)


MODELS = _Models()
