import numpy as np
from numpy.typing import NDArray

from bayesseg.core._arrays import Floats, Ints

class Windows:
    def __init__(
        self,
        probability: Floats,
        cuts: Ints,
        starts: Ints,
        ends: Ints,
        mass: Floats,
        claimed: NDArray[np.uint8],
    ) -> None: ...
    def gather(
        self, seeds: Ints, are_chosen: bool, changes: Floats, positions: Ints, least: float, share: float
    ) -> list[tuple[int, int, int, float]]: ...

def locate(mass: Floats, cuts: Ints, share: float) -> tuple[int, int, int]: ...
