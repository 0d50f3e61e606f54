// From BAM and CRAM files to each library's depths and alleles. A library is all the reads of one sample or normal.
// The input `genome` is always the FASTA, followed by its indexes.

include { asList; shellQuote } from '../shell'

process SAMTOOLS_MERGE {
    tag "${meta.id}"
    conda "${moduleDir}/../../../../envs/samtools.yaml"

    input:
    tuple val(meta), path(lanes, stageAs: 'lane?/*')
    path genome, stageAs: 'genome/*'

    output:
    tuple val(meta), path('merged.bam'), path('merged.bam.csi')

    script:
    def fasta = shellQuote(asList(genome)[0])
    def files = asList(lanes).collect { lane -> shellQuote(lane) }.join(' ')
    """
    samtools merge --threads ${task.cpus} --reference ${fasta} --write-index -o merged.bam ${files}
    """
}

// mosdepth rounds to two decimals unless it is told otherwise, and off-target depths are often under 0.1.
process MOSDEPTH {
    tag "${meta.id}"
    conda "${moduleDir}/../../../../envs/mosdepth.yaml"

    input:
    tuple val(meta), path(reads, stageAs: 'reads/*'), path(index, stageAs: 'reads/*')
    path genome, stageAs: 'genome/*'
    path 'bins.bed'

    output:
    path "${meta.id}.regions.bed.gz"

    script:
    def fasta = shellQuote(asList(genome)[0])
    def args = task.ext.args ?: ''
    """
    MOSDEPTH_PRECISION=5 mosdepth --threads ${task.cpus} --no-per-base --by bins.bed --fasta ${fasta} \\
        ${args} ${meta.id} ${shellQuote(reads)}
    """
}

// awk keeps the first SNP at each position.
process BCFTOOLS_SITES {
    conda "${moduleDir}/../../../../envs/bcftools.yaml"

    input:
    path snps, stageAs: 'snps/*'

    output:
    path 'sites.tsv'

    script:
    """
    set -o pipefail
    bcftools query --include 'TYPE="snp" && N_ALT=1' --format '%CHROM\\t%POS\\t%REF,%ALT\\n' ${shellQuote(snps)} \\
        | awk '\$1 != chrom || \$2 != position; { chrom = \$1; position = \$2 }' > sites.tsv
    """
}

// Every site gets the reads of its two known alleles, even where one of them has none.
process BCFTOOLS_ALLELES {
    tag "${meta.id}"
    conda "${moduleDir}/../../../../envs/bcftools.yaml"

    input:
    tuple val(meta), path(reads, stageAs: 'reads/*'), path(index, stageAs: 'reads/*')
    path genome, stageAs: 'genome/*'
    path sites

    output:
    path "${meta.id}.vcf.gz"

    script:
    def fasta = shellQuote(asList(genome)[0])
    def args = task.ext.args ?: ''
    """
    set -o pipefail
    bcftools mpileup --fasta-ref ${fasta} --targets-file ${sites} --annotate AD --skip-indels --ignore-RG \\
        ${args} -Ou ${shellQuote(reads)} \\
        | bcftools call --multiallelic-caller --keep-alts --constrain alleles --targets-file ${sites} \\
            -Oz -o ${meta.id}.vcf.gz
    """
}
