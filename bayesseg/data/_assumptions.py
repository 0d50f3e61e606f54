"""What a method takes for granted about its samples. The steps that load and prepare them go by this."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    # If the sample can have none, its own SNPs show its genotypes, and its levels show its sex.
    has_somatic_changes: bool = True
    # The logs of low counts are skewed. That is corrected, unless the method's model has the skew in it.
    needs_skew_corrected: bool = True
    # A method that tells what was not tested needs the panel's bins that the input lacks, as masked ones.
    needs_absent_bins: bool = False
