"""The models by name."""

from bayesseg.models._base import ArrayModel
from bayesseg.models._normal import Normal

DEFAULT_MODEL = "normal"
MODELS: dict[str, type[ArrayModel]] = {"normal": Normal}
