"""Other tools' formats, and tables as people save them."""

import bz2
import gzip
import lzma
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesseg import DataError
from bayesseg.read._inputs import open_input
from bayesseg.read._options import ReadOptions

FORMATS = Path(__file__).parents[1] / "data" / "formats"
PROFILES = sorted({path.name for path in FORMATS.iterdir()} - {"truth.bed", "chrom.sizes", "geo_sample.soft"})


def read(path, index=0, threads=1, **options):
    return open_input(path, ReadOptions(**options)).load(threads)(index)


def as_rows(found):
    chroms = [found.bins.chroms.names[code] for code in found.bins.chroms.codes]
    return pd.DataFrame({"chrom": chroms, "start": found.bins.starts, "end": found.bins.ends, "log2": found.values})


@pytest.mark.parametrize("name", PROFILES)
def test_every_format_gives_the_truth(name, segment):
    found = segment(FORMATS / name)
    assert found.table(".breakpoints.bed")[6].tolist() == pytest.approx([150_000, 250_000, 200_000], abs=1)
    np.testing.assert_allclose(found.table().groupby("chrom").log2.diff().dropna(), [0.58, -0.58, -1], atol=0.06)
    assert found.table().start[0] in (0, 4970, 4999)


def test_geo_is_refused_with_the_remedy(refusal):
    assert "platform" in refusal("segment", FORMATS / "geo_sample.soft", "-o", "out")


def test_a_run_says_how_it_read_the_file(segment):
    found = segment(FORMATS / "agilent_fe.txt")
    (reading,) = found.json["input"]
    assert (reading["format"], reading["scale"], reading["coordinate_base"]) == ("agilent", "log10", 1)
    assert reading["skipped"] == {"control spot": 2, "flagged as a non-uniform spot": 1}
    assert "agilent" in found.stderr and "skipped 2 (control spot)" in found.stderr
    assert "scale is count" in segment(FORMATS / "mosdepth.regions.bed.gz").stderr


def each_line(change):
    return lambda text, mark: "".join(change(line, mark) + "\n" for line in text.splitlines())


def each_cell(change):
    return each_line(lambda line, mark: mark.join(map(change, line.split(mark))))


def grouped(separator):
    return lambda cell: f"{int(cell):,}".replace(",", separator) if cell.isdigit() else cell


def continental(text, mark):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(mark, ";"))


SAVINGS = {
    **{
        name: lambda text, mark, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
    },
    **{each.__name__: lambda text, mark, each=each: each.compress(text.encode()) for each in (gzip, bz2, lzma)},
    "gzip members": lambda text, mark: gzip.compress(text[:100].encode()) + gzip.compress(text[100:].encode()),
    "code page": lambda text, mark: ("Größe der Änderung\n" + text).encode("cp1252"),
    "crlf": lambda text, mark: text.replace("\n", "\r\n"),
    "cr": lambda text, mark: text.replace("\n", "\r"),
    "no last newline": lambda text, mark: text.rstrip(),
    "titles": lambda text, mark: f"Ratios by chromosome and position{mark * 3}\nExported 12 May 2026\n\n" + text,
    "comments": lambda text, mark: "# chromosome position of each bin\n" + text + "# end\n",
    "blank rows": each_line(lambda line, mark: f"{line}\n\n{mark * 3}"),
    "joined files": lambda text, mark: text.replace("chr2", text.split("chr1")[0] + "chr2", 1),
    "last delimiter": each_line(lambda line, mark: line + mark),
    "quotes": each_cell(lambda cell: f'"{cell}"'),
    "padding": each_cell(lambda cell: f" {cell} "),
    "spaces": lambda text, mark: text.replace(mark, "  "),
    "upper case": lambda text, mark: text.upper().replace("CHR1", "chr1").replace("CHR2", "chr2"),
    "exponents": each_cell(lambda cell: f"{float(cell):.6e}" if re.fullmatch(r"-?[\d.]+", cell) else cell),
    "float coordinates": each_cell(lambda cell: cell + ".0" if cell.isdigit() else cell),
    "typeset signs": each_cell(lambda cell: re.sub(r"^0\.", "+0.", re.sub(r"^-(?=\d)", "\u2212", cell))),
    "decimal commas": continental,
    "decimal commas and dots": lambda text, mark: each_cell(grouped("."))(continental(text, mark), ";"),
    "thousands": each_cell(lambda cell: f'"{grouped(",")(cell)}"'),
    "thin spaces": each_cell(grouped("\u202f")),
    **{
        f"missing as {word}": lambda text, mark, word=word: text.replace("NA", word)
        for word in ("", ".", "nan", "#N/A", "NULL", "-")
    },
}


@pytest.mark.parametrize("kind", ["bed", "tsv", "csv", "cnr"])
@pytest.mark.parametrize("saving", SAVINGS)
def test_a_table_reads_the_same_however_it_is_saved(saving, kind, save, profile):
    profile.loc[7, "log2"] = np.nan
    table = (
        profile.rename(columns={"chrom": "chromosome"}).assign(gene="G", depth=30.5, weight=0.9)
        if kind == "cnr"
        else profile
    )
    mark = "," if kind == "csv" else "\t"
    text = table.to_csv(sep=mark, index=False, header=kind != "bed", na_rep="NA")
    pd.testing.assert_frame_equal(as_rows(read(save(SAVINGS[saving](text, mark)))), profile)


def test_flags_override_each_decision(save):
    path = save("made by hand\nv|where|seq|w\n2,000|11|a|3\n0,500|21|a|4\n")
    flags = {"chrom_column": "seq", "position_column": "2", "columns": ("v",), "weight_column": "w", "skip_lines": 1}
    found = read(path, **flags, delimiter="|", decimal=",", scale="ratio", coordinate_base=0)
    assert as_rows(found).values.tolist() == [["a", 11, 12, 2.0], ["a", 21, 22, 0.5]]
    assert found.scale == "ratio"
    assert found.weights.tolist() == [3, 4]
    assert -21 < read(FORMATS / "cnvkit.cnr", format="table").values.min() < -19


def test_one_based_intervals_are_recognised(save, profile):
    found = read(save(profile.assign(start=profile.start + 1)))
    assert found.reading["coordinate_base"] == 1
    pd.testing.assert_frame_equal(as_rows(found), profile)


def test_samples_stacked_in_rows(save, profile):
    path = save(pd.concat([profile.assign(sample="007"), profile.assign(sample="b", log2=0.5)]).sort_values("start"))
    assert open_input(path, ReadOptions()).names == ["007", "b"]
    assert read(path, 1).values.tolist() == [0.5] * 120


def test_infinite_values_and_empty_weights_are_accounted_for(save):
    found = read(save("chrom\tpos\tlog2\tweight\n01\t1\t-Inf\t1\n01\t2\tinf\t1\n01\t3\t0.5\t0\n01\t4\t0.5\tNA\n"))
    np.testing.assert_array_equal(found.values, [-np.inf, np.nan, np.nan, np.nan])
    assert found.reading["skipped"] == {"infinite value": 1, "zero or missing weight": 2}
    assert found.bins.chroms.names == ["01"]


def test_ichorcna_and_variable_step_wig(save):
    found = read(save("chr\tstart\tend\tT1.copy.number\tT1.event\tT1.logR\n1\t1001\t2000\t3\tGAIN\t0.25\n"))
    assert (found.name, as_rows(found).values.tolist()) == ("T1", [["1", 1000, 2000, 0.25]])
    found = read(save('track name="W"\nvariableStep chrom=c span=5\n11 0.5\n# note\n31 -0.5\n'))
    assert (found.name, as_rows(found).values.tolist()) == ("W", [["c", 10, 15, 0.5], ["c", 30, 35, -0.5]])


@pytest.mark.parametrize("threads", [1, 3])
def test_a_large_table_reads_as_pandas_reads_it(threads, save):
    random = np.random.default_rng(0)
    values = random.normal(size=40_000) * 10.0 ** random.integers(-25, 6, 40_000)
    starts = random.integers(0, 10**9, 40_000)
    table = pd.DataFrame(
        {"chrom": [f"c{n}" for n in random.integers(0, 3000, 40_000)], "start": starts, "end": starts + 9}
    )
    table = table.assign(log2=np.where(random.random(40_000) < 0.01, np.nan, values))
    pd.testing.assert_frame_equal(as_rows(read(save(table), threads=threads)), table, rtol=1e-15, atol=0)


WORDS = [
    "chr1",
    "2",
    "0",
    "10",
    "25",
    "-3",
    "0.5",
    "1,5",
    "1e3",
    "1e999",
    "NA",
    "",
    " ",
    '"',
    "#",
    "é",
    "inf",
    "track",
    "chrom",
]
LINES = [
    "chrom\tstart\tend\tlog2",
    "chrom,pos,a,b",
    "fixedStep chrom=1 start=1 step=2",
    "chr1\t0\t10\t0.5",
    "1,5,0.1,2",
]
MADE_UP = st.builds(str.join, st.sampled_from("\t,; "), st.lists(st.sampled_from(WORDS), max_size=6))


@given(st.lists(st.sampled_from(LINES) | MADE_UP, max_size=7).map("\n".join).map(str.encode) | st.binary(max_size=60))
def test_a_reader_gives_valid_bins_or_its_own_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "anything.txt"
    path.write_bytes(content)
    try:
        found = read(path)
    except DataError as error:
        assert "anything.txt" in str(error) and "\n" not in str(error)
    else:
        assert (found.bins.starts >= 0).all() and (found.bins.ends > found.bins.starts).all()
        assert len(found.values) == len(found.bins) and not np.isposinf(found.values).any()
