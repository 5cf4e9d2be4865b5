"""Each paper's problems by name, with their goals and tolerances.

A problem without a goal here has the catalogue's: 1e-4 above its optimum.
"""

# Added to a printed goal where the paper allows an error but its size is lost or unstated.
MARGIN = 1e-4

INTEGER_PROBLEMS = [f"fi{i}" for i in range(1, 8)]

# The ABC paper states no tolerance, but its best g05 is the optimum at this one.
ABC_EQUALITY_TOLERANCE = 1e-3
ABC_PROBLEMS = [f"g{i:02}" for i in range(1, 14)]

SBABC_GOALS = {
    "cb2": 1.9522245 + MARGIN,
    "cb3": 2 + MARGIN,
    "rosen_suzuki": -40.1,
    "schwefel_linear": 1e-4,
    "max_abs": 1e-4,
    "spiral": 1e-4,
    "polak6": -40.1,
    "wong1": 680.9,
    "oet6": 0.1,
    "filter": 0.0061852848 + MARGIN,
}
SBABC_MINIMAX = list(SBABC_GOALS)

# FM1 to FM10. The paper crosses the formulas of FM4 and FM9; these are the ones its goals fit.
HCSNM_GOALS = {
    "cb2": 1.9522245 + MARGIN,  # misprinted as 1.95222245
    "cb3": 2 + MARGIN,
    "rosen_suzuki_cubic": -40.1 + MARGIN,
    "wong1_variant": 247 + MARGIN,
    "schwefel_linear": 1e-4,
    "max_abs": 1e-4,
    "spiral_quartic": 1e-4,
    "polak6": -40.1 + MARGIN,
    "wong1": 680.9,  # SB-ABC's goal, since the printed 680 is below the optimum
    "oet6": 0.1 + MARGIN,
}
HCSNM_MINIMAX = list(HCSNM_GOALS)

HBATDS_GOALS = HCSNM_GOALS | {"polak6": -44 + MARGIN}
HBATDS_MINIMAX = list(HBATDS_GOALS)

# The violation that HBMONM forgives in every constraint, inequalities too.
HBMONM_SLACK = 1e-5
# f1 stands apart, because the paper lets its penalty grow more slowly there.
HBMONM_F1 = "bracken_mccormick"
HBMONM_F2_TO_F6 = ["g06", "g09", "g04", "himmelblau_variant", "floudas_qp"]
# The paper lists no goals, so these are HCSNM's. Its spiral is the usual one.
HBMONM_GOALS = {
    name.removesuffix("_quartic"): goal
    for name, goal in HCSNM_GOALS.items()
    if name not in ("cb3", "polak6", "wong1")
}
HBMONM_MINIMAX = list(HBMONM_GOALS)

# Those of the papers' problems on which the equality tolerance matters.
WITH_EQUALITIES = {"g03", "g05", "g11", "g13", HBMONM_F1}
