channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - mosdepth >=0.3.3
