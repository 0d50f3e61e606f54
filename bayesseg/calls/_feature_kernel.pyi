from bayesseg.core._arrays import Floats, Ints, Mask

class Boundaries:
    draws: int
    offsets: Ints
    def __init__(self, starts: Ints, levels: Floats) -> None: ...
    def levels_of(
        self, firsts: Ints, stops: Ints, weight_before: Floats, needs_own_row: Mask
    ) -> tuple[Floats, Ints]: ...
    def p_inside(self, starts: Ints, ends: Ints, lefts: Ints, rights: Ints, counts: Mask) -> Floats: ...
