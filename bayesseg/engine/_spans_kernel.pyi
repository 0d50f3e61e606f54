from bayesseg.core._arrays import Ints
from bayesseg.engine._evidence_kernel import Evidence
from bayesseg.engine._layout import Layout

class Spans:
    def __init__(self, evidence: Evidence, layout: Layout) -> None: ...

class Stretch:
    def __init__(self, spans: Spans, bounds: Ints) -> None: ...
