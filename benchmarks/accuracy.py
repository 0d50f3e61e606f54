"""Scores bayesseg and DNAcopy, both with their defaults, on the public sets and on each half of them."""

import argparse
import tempfile
from pathlib import Path

import processes
import scoring
import sequencing
from processes import print_header, print_row


def from_seg(score):
    return lambda folder, results, samples: score(folder, scoring.calls_from_seg(results), samples)


SCORERS = {name: from_seg(score) for name, score in scoring.SCORERS.items()}
SCORERS |= {"cfdna": sequencing.cfdna_arms, "melanoma": sequencing.melanoma_errors}
PERSON = {"cfdna": lambda sample: sample.split("_")[0], "melanoma": lambda sample: sample.split("_")[1]}


def halves(name, samples):
    """Every other sample. One person's samples stay together."""
    person_of = PERSON.get(name, lambda sample: sample)
    people = list(dict.fromkeys(map(person_of, samples)))
    return [{sample for sample in samples if person_of(sample) in half} for half in (people[::2], people[1::2])]


def main():
    parser = argparse.ArgumentParser(description=__doc__, epilog="Further options go to bayesseg segment.")
    parser.add_argument("data", type=Path, help="folder that holds a folder for each set")
    parser.add_argument("--sets", nargs="+", choices=list(SCORERS), default=list(SCORERS))
    parser.add_argument("--undo-sd", type=float, nargs="*", default=[0], help="DNAcopy's undo.SD; 0 is its default")
    arguments, options = parser.parse_known_args()
    print_header("Set", "Method", "All samples", "First, third, ...", "Second, fourth, ...")
    for name in arguments.sets:
        inputs = scoring.profiles(arguments.data / name)
        samples = [scoring.sample_of(path) for path in inputs]
        for undo_sd in [None, *arguments.undo_sd]:
            with tempfile.TemporaryDirectory() as results:
                if undo_sd is None:
                    processes.bayesseg(inputs, results, *options)
                else:
                    processes.dnacopy(inputs, results, undo_sd)
                parts = set(samples), *halves(name, samples)
                scores = [SCORERS[name](arguments.data / name, results, part) for part in parts]
            method = "bayesseg" if undo_sd is None else f"CBS, undo.SD {undo_sd:g}"
            print_row(name, method, *map(scoring.describe, scores))


if __name__ == "__main__":
    main()
