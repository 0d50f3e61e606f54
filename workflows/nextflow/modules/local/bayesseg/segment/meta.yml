name: bayesseg_segment
description: Bayesian copy-number segmentation of one sample's arrays or bins, or of one patient's samples
keywords: [copy number, segmentation, array CGH]
tools:
  - bayesseg:
      description: Exact Bayesian changepoint inference for copy number
      licence: [MIT]
input:
  - - meta: {type: map, description: "Sample information, such as [id: 'tumour']. Its optional roles say of each file whether it holds bins, alleles or normal_alleles. With is_patient, id is a patient, and the files are its samples"}
    - arrays: {type: file, description: One file of bins or several replicates and any files of SNPs}
  - - hyperparameters: {type: file, description: "JSON from bayesseg train, a .npz panel from bayesseg reference, both, or [] for the defaults"}
output:
  - segments: {type: file, description: Segments and calls, pattern: "*.segments.{bed,tsv}"}
  - breakpoints: {type: file, description: Breakpoints with credible intervals, pattern: "*.breakpoints.bed"}
  - tracks: {type: file, description: Posterior tracks, pattern: "*.bedgraph"}
  - seg: {type: file, description: Segments for IGV and GISTIC2, pattern: "*.seg"}
  - json: {type: file, description: Settings and quality, pattern: "*.json"}
  - extras: {type: file, description: What --also and --draws ask for}
  - versions: {type: file, description: Software versions, pattern: versions.yml}
  - focal: {type: file, description: Runs of a few bins that stand far out, pattern: "*.focal.tsv"}
  - related: {type: file, description: A patient's samples side by side, pattern: "*.related.tsv"}
