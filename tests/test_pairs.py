"""Every pair of the choices that a run makes, on simulated people. Each gives the known answer or a clear refusal."""

import json
import random
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from people import BINS, NAMINGS, Lab, Person

CHOICES = {
    "input": ["counts", "ratios", "array"],
    "control": ["none", "normal", "panel", "both", "cohort"],
    "sex": ["female", "male", "male without Y"],
    "reference": ["female", "male"],  # of the log ratios, and of most of the panel's normals
    "alleles": ["none", "tumour only", "with normal"],
    "method": ["levels", "absolute", "germline"],
    "related": [False, True],
    "naming": list(NAMINGS),
    "chrom": [False, True],
    "replicates": [1, 2],
    "run": ["alone", "batch", "sheet"],
}
SOME_CHROMOSOMES = ["1", "5", "X"]


def reason_to_refuse(choice):
    """Without a sheet, nothing says which replicate or normal belongs to which of several people.

    A cohort needs several samples, and a germline has no use for relatives or for a normal's alleles.
    """
    if choice["related"] and choice["run"] == "alone" and choice["replicates"] > 1:
        return "--replicates"
    if choice["method"] == "germline" and choice["input"] == "array" and choice["alleles"] == "with normal":
        return "--germline"
    if choice["method"] == "germline" and choice["related"] and choice["run"] != "sheet":
        return "--germline"
    if choice["control"] == "cohort" and choice["run"] == "alone":
        return "cohort"
    if choice["run"] == "batch" and choice["control"] in ("normal", "both"):
        return "--samples"
    if choice["run"] == "batch" and choice["replicates"] > 1:
        return "--replicates"
    return None


def pairs_of(choice):
    return set(combinations(choice.items(), 2))


def covering_choices():
    """A pair is covered by a run that succeeds, unless the pair itself is a reason to refuse."""
    generator = random.Random(19)
    everything = [dict(zip(CHOICES, values, strict=True)) for values in product(*CHOICES.values())]
    chosen, covered = [], set()
    for is_refused in (False, True):
        candidates = [each for each in everything if bool(reason_to_refuse(each)) == is_refused]
        candidates = [(each, pairs_of(each)) for each in generator.sample(candidates, 1500)]
        while True:
            choice, pairs = max(candidates, key=lambda candidate: len(candidate[1] - covered))
            if pairs <= covered:
                break
            chosen.append(choice)
            covered |= pairs
    return chosen


COVERING = covering_choices()


class Run:
    """The files and the command of one choice. A second person, of the other sex, joins a batch or a sheet.

    So does a second sample of the first person, if samples are related and the method uses that.
    """

    def __init__(self, choice, folder, seed):
        self.choice, self.lab = choice, Lab(folder, choice["naming"], choice["reference"], seed)
        self.measure = getattr(self.lab, choice["input"])
        sex = choice["sex"].split()[0]
        purity = 1.0 if choice["method"] == "germline" else 0.7
        self.people = {"A": Person(sex, seed, purity, y_kept=0.3 if choice["sex"] == "male without Y" else 1.0)}
        if choice["run"] != "alone":
            self.people["B"] = Person("male" if sex == "female" else "female", seed + 1, purity)
            if choice["related"] and choice["method"] != "germline":
                self.people["A2"] = self.people["A"]
        self.has_normal = choice["control"] in ("normal", "both")
        self.others = self._panel_people() if choice["control"] in ("panel", "both", "cohort") else {}
        self.normals = [self.measure(name, person) for name, person in self.others.items()]

    def _panel_people(self):
        sexes = ["male"] * 4 if self.choice["reference"] == "male" else ["female", "female", "female", "male"]
        if self.choice["control"] == "cohort":  # Most of a cohort must be free of the changes.
            sexes *= 3
        return {f"N{index}": Person(sex, 100 + index, purity=0) for index, sex in enumerate(sexes)}

    def platform_options(self):
        if self.choice["input"] == "counts":
            return ["--genome", "GRCh38", "--gc", self.lab.gc_file()]
        return ["--genome", "GRCh38", "--reference-sex", self.choice["reference"]]

    def arguments(self):
        choice, arguments = self.choice, [*self.platform_options(), "--also", "vcf,calls"]
        arguments += [f"--{choice['method']}"] * (choice["method"] != "levels")
        arguments += ["--cohort-reference"] * (choice["control"] == "cohort")
        arguments += ["--related"] * (choice["related"] and choice["run"] != "sheet")
        if choice["chrom"]:
            arguments += ["--chrom", ",".join(map(self.lab.name_of, SOME_CHROMOSOMES))]
        if choice["alleles"] != "none" and choice["input"] == "array":
            arguments.append("--alleles")
        return [*arguments, *(self._sheet() if choice["run"] == "sheet" else self._files())]

    def _rows(self):
        for name, person in self.people.items():
            cells = {"sample": name} | ({"patient": name[0]} if self.choice["related"] else {})
            if self.has_normal:
                cells["normal"] = self.measure(f"{name}_blood", person.normal())
            for replicate in range(self.choice["replicates"]):
                yield cells | {"file": self.measure(f"day{replicate}/{name}", person)}

    def _allele_files(self, people):
        """Returns the files for those people, by their column in a sheet."""
        with_normals = self.choice["alleles"] == "with normal"
        if self.choice["alleles"] == "none" or (self.choice["input"] == "array" and not with_normals):
            return {}
        if self.choice["input"] != "array":
            return {"alleles": self.lab.cohort_vcf("calls_" + "".join(people), people, with_normals)}
        normals = {name: person.normal() for name, person in people.items()}
        return {"normal_alleles": self.lab.cohort_vcf("germline_" + "".join(people), normals, with_normals=False)}

    def _sheet(self):
        alleles = {name: self._allele_files({name: person}) for name, person in self.people.items()}
        rows = [row | alleles[row["sample"]] for row in self._rows()]
        rows += [{"sample": path.stem, "file": path, "role": "normal"} for path in self.normals]
        pd.DataFrame(rows).to_csv(self.lab.folder / "sheet.csv", index=False)
        return ["--samples", self.lab.folder / "sheet.csv"]

    def _files(self):
        rows = list(self._rows())
        arguments = [row["file"] for row in rows]
        if self.choice["run"] == "alone" and self.choice["replicates"] > 1:
            arguments.append("--replicates")
        for normal in dict.fromkeys(row["normal"] for row in rows if "normal" in row):
            arguments += ["--normal", normal]
        people = self.people | (self.others if self.choice["control"] == "cohort" else {})
        for column, path in self._allele_files(people).items():
            arguments += [{"alleles": "--allele-file", "normal_alleles": "--normal-alleles"}[column], path]
        if self.choice["control"] == "cohort":
            return [*arguments, *self.normals, "--sample", "A"] if self.choice["run"] == "batch" else arguments
        return arguments + ["--reference", "panel.npz"] * bool(self.normals)


def check_result(folder, name, person, choice):
    about = json.loads((folder / f"{name}.json").read_text())
    sex = about["corrections"]["sex"]
    # A man who has lost most of Y and gained on X may look much like a woman, unless alleles or his normal tell.
    is_sex_plain = person.y_kept == 1 or choice["alleles"] != "none" or choice["control"] in ("normal", "both")
    assert sex["used"] == person.sex or (sex["used"] is None and not is_sex_plain)
    assert sex["probability"] > (0.9 if person.y_kept == 1 else 0.75) or not is_sex_plain
    segments = pd.read_csv(folder / f"{name}.segments.tsv", sep="\t", dtype={"chrom": str})
    keys = {NAMINGS[choice["naming"]](key): key for key in BINS.chrom.unique()}
    segments["chrom"] = segments.chrom.map(keys)
    wanted = SOME_CHROMOSOMES if choice["chrom"] else BINS.chrom.unique()
    assert set(segments.chrom) - {"Y"} == set(wanted) - {"Y"}
    if person.sex == "female":
        assert "Y" not in set(segments.chrom)

    # Each bin's middle is looked up in the segments. A boundary may be a bin off, and the unsequenced have no segment.
    places = BINS.assign(start=BINS.start + 1_000_000).query("chrom in @wanted and chrom != 'Y'")
    tumour, germline = person.tumour(places), person.germline(places).sum(axis=0)
    truth = places.assign(total=tumour.sum(axis=0), least=tumour.min(axis=0), germline=germline)
    truth["true_call"] = np.select([truth.total > germline, truth.total < germline], ["gain", "loss"], "neutral")
    pairs = truth.merge(segments, on="chrom", suffixes=("", "_of_segment"))
    pairs = pairs[pairs.start.between(pairs.start_of_segment, pairs.end_of_segment)]
    assert len(pairs) > 0.97 * len(truth)

    def check(what, is_right):
        is_right |= (pairs.chrom == "X") & (sex["used"] is None)
        wrong_bins = pairs[~is_right].groupby("chrom").size().to_dict()
        assert max(wrong_bins.values(), default=0) <= 3, f"{name} has the wrong {what} in these bins: {wrong_bins}"

    check("call", pairs.call == pairs.true_call)
    if choice["alleles"] != "none":
        is_autosomal, is_balanced = pairs.chrom != "X", 2 * pairs.least == pairs.total
        check("balance", np.where(is_balanced, pairs.p_imbalance < 0.99, pairs.p_imbalance > 0.5) | ~is_autosomal)
    if choice["method"] == "absolute" and choice["alleles"] != "none":
        assert about["tumour"]["purity"] == pytest.approx(person.purity, abs=0.05)
    if choice["method"] != "levels" and choice["alleles"] != "none":
        check("copies", pairs.copies == pairs.total)
        check("minor copies", (pairs.minor == pairs.least) | (pairs.germline == 1))
    elif (
        choice["method"] != "levels"
    ):  # Levels alone leave the size of one copy's step open, but not the unchanged copies.
        check("copies", (pairs.copies == pairs.germline) | (pairs.true_call != "neutral"))
    if choice["related"] and choice["method"] != "germline" and choice["run"] != "alone" and name == "A":
        assert about["related"]["A2"]["scale"] == pytest.approx(1, abs=0.15)
    check_y(segments.query("chrom == 'Y'"), person, choice)

    records = [line.split("\t") for line in (folder / f"{name}.vcf").read_text().splitlines() if line[0] != "#"]
    assert sum(record[4] != "<CNV>" for record in records) == (segments.call != "neutral").sum()
    assert {keys[record[0]] for record in records if record[4] == "<CNV>"} <= {"5"}  # the one copy-neutral LOH


def check_y(segments, person, choice):
    """Against female DNA, Y has no level that is known to be neutral."""
    has_a_level = choice["input"] == "counts" or choice["reference"] == "male" or choice["control"] != "none"
    if person.sex == "male" and has_a_level and not choice["chrom"]:
        assert segments.call[segments.bins.idxmax()] == ("neutral" if person.y_kept == 1 else "loss")


def try_choice(choice, seed, run, folder):
    plan = Run(choice, folder, seed)
    if plan.normals and choice["run"] != "sheet" and choice["control"] != "cohort":
        run("reference", *plan.normals, *plan.platform_options(), "-o", "panel.npz")
    remedy = reason_to_refuse(choice)
    result = run("segment", *plan.arguments(), "-o", "results", status=(1, 2) if remedy else 0)
    if remedy:
        assert remedy in result.stderr.splitlines()[-1]
        assert not list(folder.glob("results/*"))
        return
    for name, person in plan.people.items():
        if name == "A" or (choice["control"], choice["run"]) != ("cohort", "batch"):  # That runs with --sample.
            check_result(folder / "results", name, person, choice)


@pytest.mark.parametrize("seed", range(len(COVERING)), ids=["-".join(map(str, each.values())) for each in COVERING])
def test_a_run_gives_the_known_answer_or_refuses(seed, run, tmp_path):
    try_choice(COVERING[seed], seed, run, tmp_path)


def test_every_pair_is_tried():
    tried = set().union(*map(pairs_of, COVERING))
    assert len(tried) == sum(len(first) * len(second) for first, second in combinations(CHOICES.values(), 2))
