"""Short descriptions of the tables that other tools write. A new table format is one new entry."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from bayesseg.read._spelling import parse_number

FirstRows = Sequence[Sequence[str]]  # the cells of a table's first rows

# Header names, as `simplify` leaves them.
CHROM = (
    "chromosome",
    "chrom",
    "chr",
    "chrs",
    "contig",
    "seqnames",
    "seqname",
    "seqid",
    "chrname",
    "chromosomename",
    "chrnum",
    "chromosomenumber",
    "chrid",
    "chromosomeid",
)
START = (
    "start",
    "chromstart",
    "locstart",
    "startpos",
    "startposition",
    "begin",
    "binstart",
    "startbp",
    "from",
    "chrstart",
    "chromosomestart",
)
END = (
    "end",
    "chromend",
    "locend",
    "endpos",
    "endposition",
    "stop",
    "binend",
    "endbp",
    "to",
    "chrend",
    "chrstop",
    "chromosomeend",
    "stoppos",
    "stopposition",
)
POSITION = (
    *("position", "pos", "maploc", "physicalposition", "chromosomalposition", "chrompos", "mapinfo"),
    *("coordinate", "location", "bp", "positionbp"),
)
WEIGHT = ("weight", "weights")
GENE = ("gene", "genes")
SAMPLE = ("sampleid", "sample", "samplename")
RATIOS = ("log2", "log2ratio", "log2r", "log2copyratio", "logratio", "logr", "lrr", "logrratio", "adjustedlogratio")
VALUE_SCALES: dict[str, str | None] = {
    **dict.fromkeys(RATIOS, "log2"),
    **dict.fromkeys(("log10", "log10ratio"), "log10"),
    **dict.fromkeys(("value", "ratio", "signal"), None),  # these names settle the column, but not its scale
    **dict.fromkeys(("copynumber", "copies", "cn"), "copies"),
    **dict.fromkeys(("count", "counts", "reads", "readcount", "depth", "coverage"), "count"),
}
COVARIATES = {  # These are patterns. bedtools nuc numbers its columns.
    "gc": ("gc", "gccontent", "gcpercent", "gcbias", r"\d*pctgc", "percentgc"),
    "mappability": ("mappability", "map"),
    "on_target": ("ontarget",),
    "rmask": ("rmask",),
    "at": (r"\d+pctat",),
}
ANNOTATION = (
    *("", "x", "id", "name", "index", "row", "unnamed0", "feature", "probe", "probeid", "probename", "clone", "snp"),
    *("bin", "marker", "strand", "width", "length", "gc", "gccontent", "map", "mappability", "baf", "ballelefreq"),
    *(
        "ontarget",
        "rmask",
        "gcpercent",
        "genotype",
        "normalbaf",
        "refcount",
        "altcount",
        "zscore",
        "pvalue",
        *GENE,
        *WEIGHT,
    ),
)
# What only a file of segments has: a segment's summary, or its number of bins.
SEGMENT_LEVELS = (
    *("segmean", "segmentmean", "segmedian", "segmentmedian", "segmedianlogr", "meanlog2copyratio", "log2ratiomean"),
    *("medianlogr", "cnlrmedian", "nmajor", "nmaj1a", "majorcopynumber", "majorallelecopynumber", "tcnem", "cnt"),
    "acn",
)
SEGMENT_SIZES = (
    *("nummark", "nummarkers", "nmarkers", "numprobes", "nprobes", "probes", "numtargets", "numpointscopyratio"),
    *("datapoints", "bins", "nbins", "numbins", "nbaf", "bafcount", "numsnp", "numsnps", "markers"),
)


@dataclass(frozen=True)
class Format:
    """How to recognise one tool's table, and what its columns mean."""

    name: str
    header: tuple[str, ...] = ()  # names that must all be there
    leads: bool = False  # and they must open the header, in this order
    preamble: str | None = None  # a pattern that some line above the header must match
    values: str | None = None  # a pattern for the value columns' names; its group is the sample's name
    scale: str | None = None
    base: int | None = None  # of the first coordinate; without one, 1 for positions and judged from the intervals
    locus: str | None = None  # a column that reads chr:start-end
    span: str | None = None  # one that does so in some exports, and then gives the ends
    signed_scale: str | None = None  # the scale of a file with negative values
    dips_below_zero: bool = False  # its denoising can leave a linear value negative
    missing: float = math.nan  # a number that stands for a missing value
    floor: float = -math.inf  # values at or below it stand for no reads
    flags: Mapping[str, str] = field(default_factory=dict)  # columns that are not 0 on rows to skip, and why
    pileup: bool = False  # rows are SNPs with a normal's and a tumour's depth, whose ratio is the value
    summed: str | None = None  # a value column that adds up the depths of a bin's bases
    tiled: bool = False  # rows give the starts of windows, and no ends
    by_order: bool = False  # its first three columns are those of BED, whatever they are named
    unplaced: bool = False  # rows on chromosome 0, or at a position below 1, are skipped
    refusal: str | None = None
    log_column: str | None = None  # a column that must be the log2 of the values
    suffix: str | None = None  # of the file's name. Only that tells a format that has no header.
    only_value: int | None = None  # the column of values, from 0, where other numbers stand beside it

    def matches(self, names: Sequence[str], preamble: Sequence[str], rows: FirstRows = (), file_name: str = "") -> bool:
        simple = [simplify(name) for name in names]
        if self.suffix is not None:
            return not any(names) and file_name.lower().removesuffix(".gz").endswith(self.suffix)
        if not set(self.header) <= set(simple) or (self.leads and tuple(simple[: len(self.header)]) != self.header):
            return False
        if self.preamble is not None and not any(re.search(self.preamble, line, re.I) for line in preamble):
            return False
        if self.log_column is not None:
            return _is_log_of(rows, simple.index(self.log_column), simple.index(self.values or ""))
        return self.values is None or any(self.sample_of(name) is not None for name in names)

    def sample_of(self, name: str) -> str | None:
        """Returns the sample that a value column's name declares, or an empty string. Any other column gives None."""
        match = re.fullmatch(self.values or "", name, re.I)
        return None if match is None else "".join(match.groups(""))


def _is_log_of(rows: FirstRows, log_column: int, column: int) -> bool:
    """Returns whether one column is the log2 of the other, wherever that is above 0."""
    pairs = [(parse_number(row[log_column]), parse_number(row[column])) for row in rows]
    agree = [abs(log2 - math.log2(value)) < 0.01 for log2, value in pairs if log2 is not None and value and value > 0]
    return 2 * sum(agree) >= len(agree) and all(None not in pair for pair in pairs)


def covariate_columns(names: Sequence[str], wanted: Sequence[str]) -> dict[str, int]:
    """Returns the column of each of these covariates that the header has."""
    columns: dict[str, int] = {}
    for covariate in wanted:
        for pattern, column in product(COVARIATES[covariate], range(len(names))):
            if re.fullmatch(pattern, simplify(names[column])):
                columns.setdefault(covariate, column)
    return columns


def simplify(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


_LOG_R_RATIO = r"(?:(.+)\.)?log[ ._]?r[ ._]?ratio"
_AGILENT_FLAGS = {
    "controltype": "control spot",
    "gisfeatnonunifol": "flagged as a non-uniform spot",
    "risfeatnonunifol": "flagged as a non-uniform spot",
}
_NO_COORDINATES = "has no coordinates; join it to {}, so that each row has a chromosome, a position and a value"
SEGMENTS = "holds segments, not bins; give the file of bins or probes that they were made from"

TABLE = Format("table")
BED = Format("bed", base=0)
# The first match wins.
FORMATS = (
    Format("geo", ("idref", "value"), leads=True, refusal=_NO_COORDINATES.format("its platform (GPL) table by ID_REF")),
    Format("seg", ("locstart", "locend", "segmean"), refusal=SEGMENTS),
    Format("wisecondorx-segments", ("chr", "start", "end", "ratio", "zscore"), leads=True, refusal=SEGMENTS),
    Format("bayesseg", ("bins", "log2low", "log2high"), refusal=SEGMENTS),
    Format("cns", ("chromosome", "start", "end", "gene", "log2", "probes"), refusal=SEGMENTS),
    Format(
        "cnvkit-coverage",
        ("chromosome", "start", "end", "gene", "depth", "log2"),
        values="depth",
        scale="count",
        base=0,
        log_column="log2",
    ),
    Format("cnvkit", ("chromosome", "start", "end", "gene", "log2"), values="log2", scale="log2", base=0, floor=-15),
    Format("gatk", ("contig", "start", "end"), values="log2.?copy.?ratio", scale="log2", base=1, floor=-25),
    Format(
        "gatk-gcnv",
        ("contig", "start", "end"),
        values="linear.?copy.?ratio",
        scale="copies",
        base=1,
        dips_below_zero=True,
    ),
    Format("gatk-counts", ("contig", "start", "end", "count"), leads=True, values="count", scale="count", base=1),
    Format("gatk-table", ("contig", "start", "end"), leads=True, preamble="^@", base=1),
    Format(
        "varscan",
        ("chrom", "chrstart", "chrstop", "numpositions"),
        values="adjusted.?log.?ratio|log2.?ratio",
        scale="log2",
        base=1,
    ),
    Format("qdnaseq", ("feature", "chromosome", "start", "end"), leads=True, base=1, floor=-1000),
    Format("qdnaseq-igv", ("chromosome", "start", "end", "feature"), preamble="coords=1", base=1, floor=-1000),
    Format("qdnaseq-bed", preamble='^track.*description="?(copynumber|segments)', base=0, floor=-1000),
    Format("igv", ("chromosome", "start", "end", "feature"), leads=True, base=0),
    Format(
        "igv-cn", ("snp", "chromosome", "physicalposition"), leads=True, scale="copies", signed_scale="log2", base=0
    ),
    Format("wisecondorx", ("chr", "start", "end", "id", "ratio", "zscore"), values="ratio", scale="log2", base=1),
    Format(
        "freec",
        ("chromosome", "start", "medianratio"),
        values="ratio",
        scale="ratio",
        base=1,
        missing=-1,
        tiled=True,
        span="gene",
    ),
    Format("freec-counts", suffix=".cpn", scale="count", base=0, tiled=True),
    Format("freec-gc", suffix=".cnp", base=0, tiled=True, only_value=2),
    Format("ichorcna", ("chr", "start", "end"), values=r"(?:(.+)\.logr|log2_tnratio_corrected)", scale="log2", base=1),
    Format("illumina", ("snpname", "sampleid"), values=_LOG_R_RATIO, scale="log2", base=1, unplaced=True),
    Format("penncnv", ("name",), values=_LOG_R_RATIO, scale="log2", base=1, unplaced=True),
    Format(
        "agilent",
        ("featurenum", "systematicname"),
        values="logratio",
        scale="log10",
        base=1,
        locus="systematicname",
        flags=_AGILENT_FLAGS,
    ),
    Format("affymetrix", ("probesetname", "chromosome"), values="log2.?ratio", scale="log2", base=1, unplaced=True),
    Format("affymetrix-snp6", ("probeset", "chromosome"), values="log2.?ratio", scale="log2", base=1, unplaced=True),
    Format("roma", ("probeid", "chrom", "chrompos"), leads=True, scale="ln", base=1, unplaced=True),
    Format(
        "facets",
        ("chromosome", "position", "file1r", "file1a"),
        values=r"file(?:[2-9]|\d\d+)r",
        scale="depth ratio",
        base=1,
        pileup=True,
    ),
    Format(
        "sequenza",
        ("chromosome", "position", "depthnormal", "zygositynormal"),
        values="depth.tumou?r",
        scale="depth ratio",
        base=1,
        pileup=True,
    ),
    Format("purecn", ("target", "averagecoverage"), values="average.coverage", scale="count", base=1, locus="target"),
    Format(
        "purecn-totals",
        ("target", "totalcoverage"),
        values="total.coverage",
        scale="count",
        base=1,
        locus="target",
        summed="totalcoverage",
    ),
    Format("purecn-intervals", ("target", "gcbias"), base=1, locus="target"),
    Format("bedtools-nuc", ("1usercol", "2usercol", "3usercol"), leads=True, base=0, by_order=True),
    Format("ascat", ("", "chromosome", "position"), leads=True, base=1),
)
BY_NAME = {each.name: each for each in (TABLE, BED, *FORMATS) if each.refusal is None}


def recognise(names: Sequence[str], preamble: Sequence[str], rows: FirstRows, file_name: str) -> Format | None:
    return next((each for each in FORMATS if each.matches(names, preamble, rows, file_name)), None)
