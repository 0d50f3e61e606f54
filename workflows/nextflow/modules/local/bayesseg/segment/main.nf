// One word for the shell, whatever it holds.
def shellQuote(text) {
    return "'" + text.toString().replace("'", "'\\''") + "'"
}

def asList(files) {
    return files instanceof Collection ? files.toList() : [files]
}

process BAYESSEG_SEGMENT {
    tag "$meta.id"
    label 'process_low'

    input:
    tuple val(meta), path(arrays, stageAs: 'array?/*')
    path hyperparameters, stageAs: 'hyperparameters/*'

    output:
    tuple val(meta), path("*.segments.{bed,tsv}"), emit: segments
    tuple val(meta), path("*.breakpoints.bed")   , emit: breakpoints
    tuple val(meta), path("*.bedgraph")          , emit: tracks
    tuple val(meta), path("*.seg")               , emit: seg
    tuple val(meta), path("*.json")              , emit: json
    tuple val(meta), path("*.{bins.npz,bins.tsv,draws.tsv,snps.tsv,genes.tsv,arms.tsv,tumour.tsv,cns,vcf,bw}"), emit: extras, optional: true
    path "versions.yml"                          , emit: versions
    tuple val(meta), path("*.focal.tsv")         , emit: focal
    tuple val(meta), path("*.related.tsv")       , emit: related, optional: true

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = shellQuote(task.ext.prefix ?: meta.id)
    def trained = asList(hyperparameters).collect { each -> "${each.toString().endsWith('.npz') ? '--reference' : '--params'} ${shellQuote(each)}" }.join(' ')
    def flags = [alleles: '--allele-file ', normal_alleles: '--normal-alleles ']
    def files = asList(arrays).withIndex().collect { each, index -> (flags[meta.roles?.getAt(index)] ?: '') + shellQuote(each) }.join(' ')
    def staged = meta.is_patient ? "${files} --patient=${prefix}" : "${files} --replicates --name=${prefix}"
    def sample = task.ext.sheet ? "--samples ${shellQuote(task.ext.sheet)} --${meta.is_patient ? 'patient' : 'sample'}=${shellQuote(meta.id)}" : staged
    """
    bayesseg segment ${sample} \\
        --threads ${task.cpus} \\
        -o . \\
        ${trained} \\
        ${args}

    printf '"%s":\\n    bayesseg: %s\\n' '${task.process}' "\$(bayesseg --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    def prefix = shellQuote(task.ext.prefix ?: meta.id)
    """
    touch -- ${prefix}.{segments.bed,segments.tsv,focal.tsv,breakpoints.bed,breakprob.bedgraph,mean.bedgraph,sd.bedgraph,seg,json}

    printf '"%s":\\n    bayesseg: %s\\n' '${task.process}' "\$(bayesseg --version | cut -d ' ' -f 2)" > versions.yml
    """
}
