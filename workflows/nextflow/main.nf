#!/usr/bin/env nextflow

include { BAYESSEG_REFERENCE } from './modules/local/bayesseg/reference/main'
include { BAYESSEG_SEGMENT   } from './modules/local/bayesseg/segment/main'

// bayesseg reads the sheet, here and in each task.
def readSheet(sheet) {
    def listing = ['bayesseg', 'samples', sheet.toString()].execute()
    def text = new StringBuffer()
    def complaint = new StringBuffer()
    listing.waitForProcessOutput(text, complaint)
    if (listing.exitValue() != 0) {
        error(complaint.toString())
    }
    return new groovy.json.JsonSlurperClassic().parseText(text.toString())
}

workflow {
    def sheet = readSheet(file(params.input, checkIfExists: true))
    def normals = sheet.normals.values().collectMany { normal -> normal.files }.unique().collect { path -> file(path) }
    def alone = sheet.samples.findAll { _name, sample -> !sample.cells.patient }
    def samples = alone.collect { name, sample -> [[id: name, cells: sample.cells], sample.files.collect { path -> file(path) }] }
    def patients = sheet.patients.collect { name, own ->
        def rows = own.collect { each -> sheet.samples[each] }
        [[id: name, is_patient: true, cells: rows*.cells], rows.collectMany { row -> row.files }.unique().collect { path -> file(path) }]
    }

    def trained = params.hyperparameters ? [file(params.hyperparameters, checkIfExists: true)] : []
    def shared = normals ? BAYESSEG_REFERENCE(channel.value(normals)).panel.map { panel -> trained + [panel] } : channel.value(trained)
    BAYESSEG_SEGMENT(channel.fromList(samples + patients), shared)

    BAYESSEG_SEGMENT.out.seg
        .map { _meta, seg -> seg }
        .flatten()
        .collectFile(name: 'cohort.seg', keepHeader: true, skip: 1, sort: { seg -> seg.name }, storeDir: params.outdir)
}
