from bayesseg.core._arrays import Floats, Ints
from bayesseg.engine._evidence_kernel import Evidence

class Field:
    def __init__(
        self, values: Floats, centre: float, weights: Floats, steps: Ints, variance: float, length: float
    ) -> None: ...
    def statistics(self, starts: Ints, ends: Ints) -> Floats: ...

class Mixture(Evidence):
    def __init__(
        self, field: Field, table: Floats, nu0: float, sigma0_sq: float, constants: Floats, shortness: Floats
    ) -> None: ...
    def use_single_precision(self) -> None: ...
    def measures(self, starts: Ints, ends: Ints, mean: float, k: float) -> Floats: ...
    def posteriors(self, starts: Ints, ends: Ints) -> Floats: ...
    def summaries(self, starts: Ints, ends: Ints) -> Floats: ...

def whiten(
    raw: Floats,
    raw_weights: Floats,
    values: Floats,
    weights: Floats,
    level: Floats,
    steps: Ints,
    variance: float,
    length: float,
) -> Floats: ...
