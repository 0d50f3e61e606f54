# CBS as its users run it: Rscript dnacopy.R OUTPUT_DIR UNDO_SD INPUT...
# An input is a TSV with the columns chrom, position or start and end, and log2. UNDO_SD 0 is the default: no undoing.
suppressMessages(library(DNAcopy))
arguments <- commandArgs(trailingOnly = TRUE)
undo <- as.numeric(arguments[2])
for (path in arguments[-(1:2)]) {
  is_text <- names(read.delim(path, nrows = 1)) %in% c("chrom", "clone", "gene", "genotype")
  bins <- read.delim(path, colClasses = ifelse(is_text, "character", "numeric"), quote = "", comment.char = "")
  name <- sub("\\.tsv(\\.gz)?$", "", basename(path))
  position <- if (is.null(bins$position)) (bins$start + bins$end) / 2 else bins$position
  set.seed(1)
  array <- smooth.CNA(suppressWarnings(CNA(bins$log2, bins$chrom, position, sampleid = name)))
  fit <- segment(array, verbose = 0, undo.splits = if (undo > 0) "sdundo" else "none", undo.SD = undo)
  write.table(fit$output, file.path(arguments[1], paste0(name, ".seg")), sep = "\t", quote = FALSE, row.names = FALSE)
}
