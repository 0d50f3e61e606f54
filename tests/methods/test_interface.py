"""A method needs no code outside its own class and the registry."""

import re
from dataclasses import dataclass
from pathlib import Path

import bayesseg
from bayesseg.data._results import Findings, Listing
from bayesseg.methods import _registry
from bayesseg.methods._base import Fit
from bayesseg.methods.levels._method import LevelsMethod


@dataclass(frozen=True, kw_only=True, eq=False)
class CountedFit(Fit):
    def findings(self, results):
        gains = [(each.chromosome.name, each.calls.call.count("gain")) for each in results]
        return Findings(
            entries={"gains": dict(gains)},
            listings={".gains.tsv": Listing([("chrom", "gains"), *gains])},
            notes=["counted its gains"],
        )


class CountingMethod(LevelsMethod):
    extras = ("vcf",)

    @classmethod
    def unsupported(cls, settings):
        return {"--draws": "it only counts; leave one out"}

    def fit(self, priors, features, workers):
        return CountedFit(chromosomes=super().fit(priors, features, workers).chromosomes)


def test_a_registered_method_gets_its_files_its_notes_and_its_refusals(
    monkeypatch, profile, refusal, run, save, segment
):
    monkeypatch.setattr(_registry, "METHODS", {"absolute": f"{__name__}:CountingMethod"})
    results = segment(save(profile), "--absolute", "--report")
    assert (
        results.json["gains"]
        == results.table(".gains.tsv").set_index("chrom").gains.to_dict()
        == {"chr1": 1, "chr2": 0}
    )
    assert "counted its gains" in results.stderr and results.file(".vcf").exists()
    assert "it only counts" in refusal("segment", "S.tsv", "--absolute", "--draws", 2, "-o", "none", status=2)
    run("segment", "S.tsv", "-o", results.folder)
    assert not list(results.folder.glob("*.gains.tsv"))


def test_only_the_methods_ask_which_one_is_running():
    package = Path(bayesseg.__file__).parent
    question = re.compile(
        r"(settings|calling|options)(\.|\[.|\.get\(.)(germline|absolute)\b|isinstance\(\w+, \w+Method"
    )
    asking = {path.relative_to(package).parts[0] for path in package.rglob("*.py") if question.search(path.read_text())}
    assert asking <= {"methods"}
    assert question.search("if settings.germline:") and question.search('options.get("absolute")')
