"""The priors by name."""

from bayesseg.engine._length_priors import GammaLengths, Spaced
from bayesseg.engine._mixed_prior import MixedLengths
from bayesseg.engine._priors import Geometric, Poisson, Prior, Uniform

PRIORS: dict[str, type[Prior]] = {
    "uniform": Uniform,
    "geometric": Geometric,
    "mixed": MixedLengths,
    "poisson": Poisson,
    "spaced": Spaced,
    "gamma": GammaLengths,
}
