"""The job of ``plot``: from a result folder to one picture."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._extras import require
from bayesseg.core._names import abridge, safe_name
from bayesseg.read._once import reading_once
from bayesseg.write._atomic import check_writable, write_together

if TYPE_CHECKING:
    from bayesseg.figures._points import PointFinder
    from bayesseg.read._saved import Saved

PLOT_FORMATS = ("png", "pdf", "svg")


@reading_once()
def plot_folder(
    folder: Path,
    output: Path,
    sample: str | None,
    region: str | None,
    inputs: Sequence[str],
    size: tuple[float, float] | None,
    y_range: tuple[float, float] | None,
    genes: Path | None = None,
    patient: str | None = None,
) -> None:
    if (kind := output.suffix[1:].lower()) not in PLOT_FORMATS:
        raise OptionError(f"-o is {output.name}; give a name that ends in .png, .pdf or .svg")
    if y_range is not None and not -1e30 < y_range[0] < y_range[1] < 1e30:
        raise OptionError("--y-range needs two finite numbers; give the lower one first")
    if sample and patient:
        raise OptionError("--sample draws one sample, and --patient all of a patient's; leave one out")
    require("plot")
    from bayesseg.figures._plot import plot
    from bayesseg.figures._points import PointFinder
    from bayesseg.figures._scene import Scene
    from bayesseg.read._saved import open_folder

    saved, *others = open_folder(folder, [sample] if sample else [])
    if others or patient:
        name, samples = _patient_among([saved, *others], patient)
        finder = PointFinder(samples, inputs, genes)
        check_writable(output.parent, [output], finder.files)
        write_together({output: [_patient_picture(name, samples, finder, region, kind, size, y_range)]})
        return
    finder = PointFinder([saved], inputs, genes)
    check_writable(output.parent, [output], finder.files)

    def others_with_bins() -> list[Saved]:
        others = [each for each in open_folder(folder) if each.name != saved.name]
        return [each for each in others if each.has(".bins.npz") or each.has(".bins.tsv")]

    scene = Scene.of(saved, finder.points(saved), region)
    write_together({output: [plot(scene, kind, size, y_range, others_with_bins)]})


def _patient_among(results: Sequence[Saved], wanted: str | None) -> tuple[str, list[Saved]]:
    """Returns the name and the samples of the patient that is asked for, or else of the folder's only one."""
    folder, patients = results[0].folder, [each.summary["options"].get("patient") for each in results]
    names = sorted(set(filter(None, patients)))
    if wanted is None and (None in patients or len(names) > 1):
        remedy = "pick one with --sample" + (", or a patient with --patient" if names else "")
        raise OptionError(f"{folder} holds {abridge([each.name for each in results])}; {remedy}")
    name = names[0] if wanted is None else safe_name(wanted)
    if name not in names:
        remedy = f"--patient may name {abridge(names)}" if names else "segment them with --related"
        raise DataError(f"{folder}: it holds no samples of a patient '{wanted}'; {remedy}")
    return name, [each for each, patient in zip(results, patients, strict=True) if patient == name]


def _patient_picture(
    name: str,
    samples: Sequence[Saved],
    finder: PointFinder,
    region: str | None,
    kind: str,
    size: tuple[float, float] | None,
    y_range: tuple[float, float] | None,
) -> bytes:
    """Draws a patient's samples above each other. The first sample that has the region settles the view."""
    from bayesseg.figures._axis import Axis
    from bayesseg.figures._patient_plot import MOST_PANELS, plot_patient
    from bayesseg.figures._points import Points
    from bayesseg.figures._scene import Scene

    points = {each.name: finder.points(each) for each in (samples if len(samples) <= MOST_PANELS else samples[:1])}
    finder.rereader.check_used()
    axis, failures = Axis.of(samples), []
    for saved in samples if region else ():
        try:
            axis = Scene.of(saved, points.get(saved.name, Points()), region).axis
            break
        except DataError as error:
            failures.append(error)
    if len(failures) == len(samples):
        raise failures[0]
    return plot_patient(
        name, samples, lambda each: Scene.of(each, points.get(each.name, Points()), axis), kind, size, y_range
    )
