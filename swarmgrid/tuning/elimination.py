"""Which settings are clearly behind the best. Scores have a row per instance; low is good."""

import numpy as np
from scipy import special

from swarmgrid.analysis.signed_ranks import signed_rank_test
from swarmgrid.arrays import Array, Mask

LEVEL = 0.05


def losers(scores: Array) -> Mask:
    """By Friedman's test and then Conover's comparison with the best; of two, by Wilcoxon's."""
    totals = scores.sum(axis=0)
    behind = totals - totals.min()
    if scores.shape[1] == 2:
        lead, p = signed_rank_test(np.round(scores[:, 0] - scores[:, 1], 12))
        return np.array([lead > 0, lead < 0] if p < LEVEL else [False, False])
    if friedman_p(scores) >= LEVEL:
        return np.zeros(len(totals), bool)
    return np.asarray(behind > least_difference(scores) + 1e-9)


def friedman_p(scores: Array) -> float:
    """T = (k - 1) * sum(R_j^2) / sum(r_ij^2), for scores r that are centred in each row."""
    centred = scores - scores.mean(axis=1, keepdims=True)
    spread, freedom = np.square(centred).sum(), scores.shape[1] - 1
    if spread < 1e-18:
        return 1.0
    return float(special.chdtrc(freedom, freedom * np.square(centred.sum(axis=0)).sum() / spread))


def least_difference(scores: Array) -> float:
    """Conover's, between totals: t * sqrt(2 * (b * sum(r_ij^2) - sum(R_j^2)) / (b - 1)(k - 1))."""
    centred = scores - scores.mean(axis=1, keepdims=True)
    instances, freedom = len(scores), (len(scores) - 1) * (scores.shape[1] - 1)
    residual = instances * np.square(centred).sum() - np.square(centred.sum(axis=0)).sum()
    return float(special.stdtrit(freedom, 1 - LEVEL / 2) * np.sqrt(2 * max(residual, 0) / freedom))
