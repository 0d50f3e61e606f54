"""The job of ``plot``: from a result folder to one picture."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from bayesseg.core._errors import OptionError
from bayesseg.core._extras import require
from bayesseg.core._names import abridge
from bayesseg.write._atomic import check_writable, write_together

PLOT_FORMATS = ("png", "pdf", "svg")


def plot_folder(
    folder: Path,
    output: Path,
    sample: str | None,
    region: str | None,
    inputs: Sequence[str],
    size: tuple[float, float] | None,
    y_range: tuple[float, float] | None,
    genes: Path | None = None,
) -> None:
    if (kind := output.suffix[1:].lower()) not in PLOT_FORMATS:
        raise OptionError(f"-o is {output.name}; give a name that ends in .png, .pdf or .svg")
    if y_range is not None and not -1e30 < y_range[0] < y_range[1] < 1e30:
        raise OptionError("--y-range needs two finite numbers; give the lower one first")
    require("plot")
    from bayesseg.figures._plot import plot
    from bayesseg.figures._reread import PointFinder
    from bayesseg.figures._scene import Scene
    from bayesseg.read._saved import Saved, open_folder

    saved, *others = open_folder(folder, [sample] if sample else [])
    if others:
        raise OptionError(f"{folder} holds {abridge([each.name for each in (saved, *others)])}; pick one with --sample")
    finder = PointFinder([saved], inputs, genes)
    check_writable(output.parent, [output], finder.files)

    def others_with_bins() -> list[Saved]:
        return [each for each in open_folder(folder) if each.name != saved.name and each.has("bins", ".bins.tsv")]

    scene = Scene.of(saved, finder.points(saved), region)
    write_together({output: [plot(scene, kind, size, y_range, others_with_bins)]})
