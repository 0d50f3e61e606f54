from bayesseg.core._arrays import Floats, Ints
from bayesseg.engine._evidence_kernel import Evidence

class EvidenceWithBonus(Evidence):
    def __init__(self, inner: Evidence, positions: Ints, factors: Floats, decays: Floats) -> None: ...
