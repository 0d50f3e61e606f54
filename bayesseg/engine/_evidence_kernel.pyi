from collections.abc import Callable

from bayesseg.core._arrays import Floats, Ints

class Evidence:
    def log_evidence(self, starts: Ints, ends: Ints) -> Floats: ...

class PythonEvidence(Evidence):
    def __init__(self, function: Callable[[Ints, Ints], Floats]) -> None: ...

class JointEvidence(Evidence):
    def __init__(self, first: Evidence, second: Evidence) -> None: ...
