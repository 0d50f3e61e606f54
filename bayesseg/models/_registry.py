"""The models by name."""

from bayesseg.models._base import ArrayModel
from bayesseg.models._normal import Normal
from bayesseg.models._robust import Robust

DEFAULT_MODEL = "robust"
MODELS: dict[str, type[ArrayModel]] = {"robust": Robust, "normal": Normal}
