channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - bcftools >=1.16
