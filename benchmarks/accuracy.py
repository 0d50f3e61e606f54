"""Scores bayesseg and DNAcopy, both with their defaults, on the four public sets."""

import argparse
import tempfile
from pathlib import Path

import processes
import scoring
from processes import print_header, print_row


def main():
    parser = argparse.ArgumentParser(description=__doc__, epilog="Further options go to bayesseg segment.")
    parser.add_argument("data", type=Path, help="folder that holds sparse/, dense/, spliced/ and coriell/")
    parser.add_argument("--undo-sd", type=float, nargs="*", default=[0], help="DNAcopy's undo.SD; 0 is its default")
    arguments, options = parser.parse_known_args()
    print_header("Set", "Method", "All samples", "First, third, ...", "Second, fourth, ...")
    for name, score in scoring.SCORERS.items():
        inputs = scoring.profiles(arguments.data / name)
        samples = [scoring.sample_of(path) for path in inputs]
        for undo_sd in [None, *arguments.undo_sd]:
            with tempfile.TemporaryDirectory() as folder:
                if undo_sd is None:
                    processes.bayesseg(inputs, folder, *options)
                else:
                    processes.dnacopy(inputs, folder, undo_sd)
                calls = scoring.calls_from_seg(folder)
            scores = [score(arguments.data / name, calls, set(part)) for part in (samples, samples[::2], samples[1::2])]
            print_row(
                name, "bayesseg" if undo_sd is None else f"CBS, undo.SD {undo_sd:g}", *map(scoring.describe, scores)
            )


if __name__ == "__main__":
    main()
