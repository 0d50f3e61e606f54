from bayesseg.core._arrays import Floats, Ints

class Front:
    merges: int
    is_over_budget: bool
    def __init__(
        self, by_node: Ints, scores: Floats, children: Ints, parts: Floats, outlook: Floats | None, slot: Ints | None
    ) -> None: ...

def hand_down(values: Floats, children: Ints, parts: Floats, sites: int) -> None: ...
