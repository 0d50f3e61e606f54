#!/usr/bin/env nextflow

// From a sample sheet to each sample's results, a cohort's SEG file and a report.
//
// `bayesseg plan` reads the sheet, checks every file, and writes the command of each job. It names each file by its
// place in a job's folder. So the files that jobs make travel here as maps, from their places to their paths.

include { BAYESSEG_JOB as BAYESSEG_BINS      } from './modules/local/bayesseg/job/main'
include { BAYESSEG_JOB as BAYESSEG_REFERENCE } from './modules/local/bayesseg/job/main'
include { BAYESSEG_JOB as BAYESSEG_TRAIN     } from './modules/local/bayesseg/job/main'
include { BAYESSEG_JOB as BAYESSEG_SEGMENT   } from './modules/local/bayesseg/job/main'
include { BAYESSEG_JOB as BAYESSEG_REPORT    } from './modules/local/bayesseg/job/main'
include { BCFTOOLS_ALLELES; BCFTOOLS_SITES; MOSDEPTH; SAMTOOLS_MERGE } from './modules/local/reads/main'
include { shellQuote } from './modules/local/shell'

def planCommand() {
    def segmentOptions = params.segment_args
    if (params.hyperparameters) {
        def flag = params.hyperparameters.toString().endsWith('.npz') ? '--reference' : '--params'
        segmentOptions = "${segmentOptions} ${flag} ${shellQuote(params.hyperparameters)}"
    }
    def values = [
        'fasta': params.fasta,
        'targets': params.targets,
        'snps': params.snps,
        'bins-options': params.bins_args,
        'reference-options': params.reference_args,
        'train-options': params.train_args,
        'segment-options': segmentOptions,
    ]
    def command = ['bayesseg', 'plan', '--staged', '--outdir=.']
    command += values.findAll { _name, value -> value }.collect { name, value -> "--${name}=${value}" }
    command += params.train.toString() == 'true' ? ['--train'] : []
    command += params.check_programs.toString() == 'true' ? [] : ['--no-program-check']
    return (command + ['--', params.input]).collect { word -> word.toString() }
}

def readPlan() {
    if (['sh', '-c', 'command -v bayesseg'].execute().waitFor() != 0) {
        error('bayesseg is not on the PATH; activate the environment that you installed it in')
    }
    def planning = planCommand().execute()
    def text = new StringBuffer()
    def messages = new StringBuffer()
    planning.waitForProcessOutput(text, messages)
    if (planning.exitValue() != 0) {
        error(messages.toString().trim())
    }
    if (messages.length() > 0) {
        log.info(messages.toString().trim())
    }
    return new groovy.json.JsonSlurperClassic().parseText(text.toString())
}

// A name from the plan is never a pattern, whatever characters it holds.
def plainFile(path) {
    return file(path, glob: false)
}

// Returns the input of BAYESSEG_JOB. `made` holds the files of earlier jobs, and `more` names further ones to stage.
def jobInput(id, job, output, made, more) {
    def fromJobs = job.made + more
    def meta = [id: id, words: job.words, places: job.given.keySet().toList() + fromJobs, output: output, samples: job.samples?.size() ?: 1]
    return [meta, job.given.values().collect { path -> plainFile(path) } + fromJobs.collect { place -> made[place] }]
}

// Returns a channel with one map, of the files of `made` and of `files`. Those have their places in that folder.
def withFiles(made, files, folder) {
    return made.mix(files.flatten().map { path -> [(folder + path.name): path] }).reduce([:]) { all, more -> all + more }
}

workflow {
    def plan = readPlan()
    def sheet = [plan.sheet.path]
    def made = withFiles(channel.empty(), channel.of(plan.sheet.text).collectFile(name: 'samples.tsv'), 'inputs/')

    if (plan.reads) {
        def genome = ([plan.reads.fasta] + plan.reads.fasta_indexes).collect { path -> plainFile(path) }
        def libraries = plan.reads.libraries.collect { name, library ->
            [[id: name, needs_alleles: library.needs_alleles], library.files.collect { path -> plainFile(path) }, plainFile(library.indexes[0])]
        }
        def whole = libraries.findAll { library -> library[1].size() == 1 }.collect { library -> [library[0], library[1][0], library[2]] }
        def inLanes = libraries.findAll { library -> library[1].size() > 1 }.collect { library -> [library[0], library[1]] }
        def reads = channel.fromList(whole).mix(SAMTOOLS_MERGE(channel.fromList(inLanes), channel.value(genome)))

        def bins = BAYESSEG_BINS(channel.value(jobInput('bins', plan.bins, 'inputs/bins.bed', [:], [])))
        made = withFiles(made, bins.mix(MOSDEPTH(reads, channel.value(genome), bins)), 'inputs/')
        if (plan.reads.snps) {
            def sites = BCFTOOLS_SITES(channel.value(plainFile(plan.reads.snps)))
            def wanted = reads.filter { library -> library[0].needs_alleles }
            made = withFiles(made, BCFTOOLS_ALLELES(wanted, channel.value(genome), sites), 'inputs/')
        }
    }
    if (plan.reference) {
        def panel = BAYESSEG_REFERENCE(made.map { files -> jobInput('panel', plan.reference, 'panel.npz', files, sheet) })
        made = withFiles(made, panel, '')
    }
    if (plan.train) {
        def trained = BAYESSEG_TRAIN(made.map { files -> jobInput('all', plan.train, 'params.json', files, sheet) })
        made = withFiles(made, trained, '')
    }

    def jobs = made.flatMap { files -> plan.segment.collect { job -> jobInput(job.name, job, 'samples/*', files, sheet) } }
    def results = BAYESSEG_SEGMENT(jobs)
    def segs = plan.segment.collectMany { job -> job.samples }.collect { name -> name + '.seg' }
    results
        .flatten()
        .filter { path -> path.name in segs }
        .collectFile(name: 'cohort.seg', keepHeader: true, skip: 1, sort: { seg -> seg.name }, storeDir: params.outdir)

    def report = withFiles(made, results, 'samples/').map { files ->
        jobInput('all', plan.report, 'report.html', files, files.keySet().findAll { place -> place.startsWith('samples/') }.sort())
    }
    BAYESSEG_REPORT(report)
}
