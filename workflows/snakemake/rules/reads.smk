"""From BAM and CRAM files to each library's depths and alleles. A library is all the reads of one sample or normal."""

import os

INPUTS = OUT / "inputs"
FASTA, LIBRARIES = PLAN["reads"]["fasta"], PLAN["reads"]["libraries"]


def reads_of(wildcards):
    """Returns a library's one file of reads with its index, and the genome that a CRAM file needs."""
    library = LIBRARIES[wildcards.library]
    reads, index = library["files"][0], library["indexes"][0]
    if len(library["files"]) > 1:
        reads = str(INPUTS / f"{wildcards.library}.merged.bam")
        index = f"{reads}.csi"
    return {"reads": reads, "index": index, "fasta": FASTA}


wildcard_constraints:
    library=one_of(LIBRARIES),


rule bins:
    input:
        files_of(PLAN["bins"]),
    output:
        INPUTS / "bins.bed",
    log:
        OUT / "logs" / "bins.log",
    params:
        words=verbatim(PLAN["bins"]["words"]),
    resources:
        mem_mb=memory(2000),
        runtime=30,
    shell:
        "bayesseg {params.words:q} 2> {log:q}"


rule merge:
    input:
        reads=lambda wildcards: LIBRARIES[wildcards.library]["files"],
        fasta=FASTA,
    output:
        reads=temp(INPUTS / "{library}.merged.bam"),
        index=temp(INPUTS / "{library}.merged.bam.csi"),
    log:
        OUT / "logs" / "merge" / "{library}.log",
    conda:
        "../../envs/samtools.yaml"
    threads: config["threads"]
    resources:
        mem_mb=memory(2000),
        runtime=480,
    shell:
        "samtools merge --threads {threads} --reference {input.fasta:q} --write-index"
        " -o {output.reads:q} {input.reads:q} 2> {log:q}"


# mosdepth rounds to two decimals unless it is told otherwise, and off-target depths are often under 0.1.
rule depths:
    input:
        unpack(reads_of),
        bins=INPUTS / "bins.bed",
    output:
        INPUTS / "{library}.regions.bed.gz",
    log:
        OUT / "logs" / "depths" / "{library}.log",
    params:
        prefix=lambda wildcards: INPUTS / wildcards.library,
        options=config["mosdepth_options"],
    conda:
        "../../envs/mosdepth.yaml"
    threads: config["threads"]
    resources:
        mem_mb=memory(3000),
        runtime=240,
    shell:
        "MOSDEPTH_PRECISION=5 mosdepth --threads {threads} --no-per-base --by {input.bins:q} --fasta {input.fasta:q}"
        " {params.options} {params.prefix:q} {input.reads:q} 2> {log:q}"


if PLAN["reads"]["snps"]:

    # awk keeps the first SNP at each position.
    rule sites:
        input:
            PLAN["reads"]["snps"],
        output:
            INPUTS / "sites.tsv",
        log:
            OUT / "logs" / "sites.log",
        conda:
            "../../envs/bcftools.yaml"
        resources:
            mem_mb=memory(1000),
            runtime=120,
        shell:
            "(bcftools query --include 'TYPE=\"snp\" && N_ALT=1' --format '%CHROM\\t%POS\\t%REF,%ALT\\n' {input:q}"
            " | awk '$1 != chrom || $2 != position; {{ chrom = $1; position = $2 }}' > {output:q}) 2> {log:q}"

    # Every site gets the reads of its two known alleles, even where one of them has none. Both programs hold all sites.
    rule alleles:
        input:
            unpack(reads_of),
            sites=INPUTS / "sites.tsv",
        output:
            INPUTS / "{library}.vcf.gz",
        log:
            OUT / "logs" / "alleles" / "{library}.log",
        params:
            options=config["mpileup_options"],
        conda:
            "../../envs/bcftools.yaml"
        resources:
            mem_mb=lambda wildcards, input, attempt: (1000 + 25 * os.path.getsize(input.sites) // 10**6) * attempt,
            runtime=1440,
        shell:
            "(bcftools mpileup --fasta-ref {input.fasta:q} --targets-file {input.sites:q} --annotate AD --skip-indels"
            " --ignore-RG {params.options} -Ou {input.reads:q}"
            " | bcftools call --multiallelic-caller --keep-alts --constrain alleles --targets-file {input.sites:q}"
            " -Oz -o {output:q}) 2> {log:q}"
