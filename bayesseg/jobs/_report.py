"""The job of ``report``: from a result folder to one HTML page."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from bayesseg.core._extras import require
from bayesseg.read._once import reading_once
from bayesseg.write._atomic import check_writable, write_together


@reading_once()
def report_folder(
    folder: Path, output: Path, samples: Sequence[str] = (), inputs: Sequence[str] = (), genes: Path | None = None
) -> None:
    require("plot")
    from bayesseg.figures._axis import Axis
    from bayesseg.figures._points import PointFinder
    from bayesseg.figures._report import report
    from bayesseg.figures._scene import Scene
    from bayesseg.read._saved import open_folder

    saved = open_folder(folder, samples)
    finder = PointFinder(saved, inputs, genes)
    check_writable(output.parent, [output], [*finder.files, *(path for each in saved for path in each.files)])
    axis = Axis.of(saved)
    page = report((Scene.of(each, finder.points(each), axis) for each in saved), axis, len(saved))
    finder.rereader.check_used()
    write_together({output: [page]})
