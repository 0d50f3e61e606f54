#!/usr/bin/env nextflow

include { BAYESSEG_SEGMENT } from './modules/local/bayesseg/segment/main'

workflow {
    def sheet = file(params.input, checkIfExists: true)
    def samples = channel.fromPath(sheet)
        .splitCsv(header: true, sep: '\t')
        .map { row -> [[id: row.sample], file(sheet.parent.resolve(row.file), checkIfExists: true)] }
        .groupTuple()

    BAYESSEG_SEGMENT(samples, params.hyperparameters ? file(params.hyperparameters, checkIfExists: true) : [])

    BAYESSEG_SEGMENT.out.seg
        .map { _meta, seg -> seg }
        .collectFile(name: 'cohort.seg', keepHeader: true, skip: 1, sort: { seg -> seg.name }, storeDir: params.outdir)
}
