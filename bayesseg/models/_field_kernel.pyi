from bayesseg._arrays import Floats, Ints

class Field:
    def __init__(
        self, values: Floats, centre: float, weights: Floats, steps: Ints, variance: float, length: float
    ) -> None: ...
    def statistics(self, starts: Ints, ends: Ints) -> Floats: ...
    def log_evidence(
        self,
        starts: Ints,
        ends: Ints,
        crossed: bool,
        mu0: float,
        k0: float,
        nu0: float,
        sigma0_sq: float,
        constants: Floats,
    ) -> Floats: ...

def whiten(
    raw: Floats, raw_weights: Floats, values: Floats, weights: Floats, steps: Ints, variance: float, length: float
) -> Floats: ...
