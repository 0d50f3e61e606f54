from bayesseg.core._arrays import Floats, Ints

def block_differences(
    totals: Floats, weights: Floats, cuts: Ints, width: int, stride: int, most: int
) -> tuple[Ints, Floats, int]: ...
