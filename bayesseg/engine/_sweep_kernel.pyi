import numpy as np
from numpy.typing import NDArray

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.engine._evidence_kernel import Evidence
from bayesseg.engine._front_kernel import Front
from bayesseg.engine._graph import Storage

class Block:
    first: int
    stop: int
    starts: Ints
    merges: range
    kept: NDArray[np.floating] | None

class Sweep:
    blocks: list[Block]
    edges: int
    def __init__(self, evidence: Evidence, front: Front, log_weights: Floats, earliest: Ints, latest: Ints) -> None: ...
    def forward(
        self, storage: Storage, prune_below: float, merge_below: float, most_starts: int, is_inside_window: Mask | None
    ) -> None: ...
    def log_evidence(self, block: Block) -> Floats: ...
    def transitions(self, block: Block) -> Floats: ...
    def backward(self) -> Floats: ...
    def best_path(self) -> list[int]: ...
