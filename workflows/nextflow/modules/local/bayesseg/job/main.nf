include { asList; shellQuote } from '../../shell'

// Runs one job of `bayesseg plan --staged`. Each staged file is first linked to the place where the job looks for it.
process BAYESSEG_JOB {
    tag "${meta.id}"

    input:
    tuple val(meta), path(files, stageAs: 'staged?/*')

    output:
    path "${meta.output}"

    script:
    def pairs = [asList(files), meta.places].transpose()
    def links = pairs.collect { pair -> 'link ' + shellQuote(pair[0]) + ' ' + shellQuote(pair[1]) }.join('; ')
    def words = meta.words.collect { word -> shellQuote(word) }.join(' ')
    def threads = meta.words[0] in ['bins', 'report'] ? '' : "--threads ${task.cpus}"
    def args = task.ext.args ?: ''
    """
    link() { mkdir -p "\$(dirname "\$2")"; ln -s "\$PWD/\$1" "\$2"; }
    ${links}

    bayesseg ${words} ${threads} ${args}
    """
}
