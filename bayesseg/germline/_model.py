"""The names and ranges of the germline model's hyperparameters."""

from bayesseg.data._hyperparameters import Domain

GERMLINE_MODEL = "germline"
DOMAINS = {
    "noise_sd": Domain(0, 1e3),  # in log2, at weight 1
    "tail_dof": Domain(2, 1e6),
    "outlier_share": Domain(0, 0.45),
    "empty_share": Domain(0, 0.45),  # of the bins, that have no signal though they have copies
    "inflation": Domain(1, 1e6, closed=True),  # of the variance of a sum over a few bins, which err together
    "wave_sd": Domain(0, 10, closed=True),  # of longer waves
    "event_rate": Domain(0, 0.1),
    "one_bin_share": Domain(0, 0.99),
}


class GermlineModel:
    """What a file of hyperparameters is checked against, as it is against the class of any other model."""

    revision = 1
    domains = DOMAINS
