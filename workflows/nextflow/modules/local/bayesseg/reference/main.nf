process BAYESSEG_REFERENCE {
    label 'process_medium'

    input:
    path normals, stageAs: 'normal?/*'

    output:
    path "panel.npz"   , emit: panel
    path "versions.yml", emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def files = task.ext.sheet ? "--samples '" + task.ext.sheet.toString().replace("'", "'\\''") + "'" : 'normal*/*'
    """
    bayesseg reference ${files} --threads ${task.cpus} -o panel.npz ${args}

    printf '"%s":\\n    bayesseg: %s\\n' '${task.process}' "\$(bayesseg --version | cut -d ' ' -f 2)" > versions.yml
    """

    stub:
    """
    touch panel.npz

    printf '"%s":\\n    bayesseg: %s\\n' '${task.process}' "\$(bayesseg --version | cut -d ' ' -f 2)" > versions.yml
    """
}
