# The sheet that bayesseg segment --samples takes; docs/inputs.md lists its columns. Empty: the sheet beside this file.
samples: ""
outdir: results
# Learn one set of hyperparameters from all arrays first. Only for arrays from one platform.
train: false
reference_options: ""
train_options: ""
segment_options: ""
threads: 1
