"""Compares bayesseg's reader of VCF text with pysam's: their time on one file, and the loose files that each reads."""

import gzip
import tempfile
import time
from pathlib import Path

import numpy as np
import pysam
from processes import print_header, print_row

from bayesseg.read._source import Source
from bayesseg.read._vcf import Vcf

SNPS = 1_000_000
HEADER = """##fileformat=VCFv4.2
##contig=<ID=chr1,length=248956422>
##INFO=<ID=DP,Number=1,Type=Integer,Description="Depth">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Depths">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Depth">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tT\tN
"""


def write_vcf(path):
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.write(HEADER)
        for row, (a, b, c, d) in enumerate(np.random.default_rng(0).poisson(30, (SNPS, 4)).tolist()):
            cells = f"0/1:{a},{b}:{a + b}\t0/1:{c},{d}:{c + d}"
            file.write(f"chr1\t{200 * row + 1}\t.\tA\tG\t50\tPASS\tDP={a + b + c + d}\tGT:AD:DP\t{cells}\n")


def with_bayesseg(path):
    snps = Vcf(Source(path)).read_snps("T", "N")
    return snps.own.depth, snps.germline.depth


def with_pysam(path):
    rows = []
    with pysam.VariantFile(path) as file:
        for record in file:
            if len(record.ref) == len(record.alts[0]) == 1 and "RefCall" not in record.filter:
                samples = record.samples
                rows.append((record.rid, record.pos, *samples[0]["AD"], *samples[1]["AD"]))
    table = np.array(rows)
    return table[:, 2] + table[:, 3], table[:, 4] + table[:, 5]


def compare_on_loose_files(folder):
    """Each file holds one SNP, with 30 reads in the tumour and 50 in the normal."""
    row = "chr1\t100\t.\tA\tG\t50\tPASS\tDP=80\tGT:AD:DP\t0/1:10,20:30\t0/1:25,25:50\n"
    files = {
        "As the specification has it": (HEADER + row).encode(),
        "Compressed with gzip, and not bgzip": gzip.compress((HEADER + row).encode()),
        "AD is not declared in the header": (HEADER.replace("ID=AD", "ID=XX") + row).encode(),
        "A field that is not needed has a decimal for an integer": (HEADER + row.replace(":30\t", ":30.0\t")).encode(),
        "Saved on Windows, with a byte order mark": (HEADER + row).replace("\n", "\r\n").encode("utf-8-sig"),
        "A blank last line": (HEADER + row + "\n").encode(),
    }
    print_header("File", "bayesseg", "pysam")
    pysam.set_verbosity(0)
    for number, (name, content) in enumerate(files.items()):
        path = Path(folder, f"{number}.vcf")
        path.write_bytes(content)
        print_row(name, *(outcome(read, str(path)) for read in (with_bayesseg, with_pysam)))


def outcome(read, path):
    try:
        return "read" if np.array_equal(read(path), [[30], [50]]) else "misread"
    except Exception as error:
        return type(error).__name__


def main():
    with tempfile.TemporaryDirectory() as folder:
        compare_on_loose_files(folder)
        plain, path = Path(folder, "plain.vcf.gz"), str(Path(folder, "calls.vcf.gz"))
        write_vcf(plain)
        with pysam.BGZFile(path, "wb") as file:
            file.write(gzip.decompress(plain.read_bytes()))
        pysam.tabix_index(path, preset="vcf")
        seconds, depths = [], []
        for read in (with_bayesseg, with_pysam):
            began = time.perf_counter()
            depths.append(read(path))
            seconds.append(time.perf_counter() - began)
    np.testing.assert_array_equal(*depths)
    print_header("SNPs of a tumour and its normal", "bayesseg", f"pysam {pysam.__version__}", "Ratio")
    print_row(f"{SNPS:,}", *(f"{each:.1f} s" for each in seconds), f"{seconds[1] / seconds[0]:.1f}")


if __name__ == "__main__":
    main()
