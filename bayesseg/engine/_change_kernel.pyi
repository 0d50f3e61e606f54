from bayesseg.core._arrays import Floats, Ints

def sample_rows(mass: Floats, scale: Floats, first: int, lump: float) -> tuple[Ints, Ints, Floats]: ...

class ChangeCounter:
    def __init__(
        self,
        shared_states: int,
        children: Ints,
        parts: Floats,
        merged_at: Ints,
        can_idle: Floats,
        floor: float,
        widest: int,
    ) -> None: ...
    def add(self, starts: Ints, ends: Ints, transitions: Floats, shares: Floats) -> None: ...
    def finish(self) -> list[tuple[int, Floats]]: ...
