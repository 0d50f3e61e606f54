from bayesseg.core._arrays import Floats, Ints

def sweep_windows(values: Floats, earliest: Ints, latest: Ints, gain: Floats, maximise: bool, out: Floats) -> None: ...
def sweep_with_weights(
    values: Floats,
    earliest: Ints,
    latest: Ints,
    gain: Floats,
    log_factors: Floats,
    log_decay: float,
    log_boosts: Floats,
    window_starts: Ints,
    out: Floats,
) -> None: ...
def total_with_bonus(weights: Floats, factors: Floats, decay: float) -> float: ...
