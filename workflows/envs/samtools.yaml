channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - samtools >=1.16
