"""Which MR, limit and SPP suit constrained ABC best? (Karaboga & Akay 2011 vary one at a time.)

The ranges are those of the paper's study. The races spend 2,000 runs on nine of its problems, and
the winner then meets the paper's own setting on fresh seeds, there and on the other four.
"""

from swarmgrid import Real, Tuning

campaign = Tuning(
    name="tune_abc",
    algorithm="abc",
    space={
        "mr": Real(0.1, 0.9),
        "limit_factor": Real(0.1, 4, log=True),
        "spp_factor": Real(0.1, 4, log=True),
    },
    problems=["g01", "g02", "g04", "g05", "g07", "g08", "g10", "g11", "g13"],
    test_problems=["g03", "g06", "g09", "g12"],  # every third of the thirteen
    budget=240_000,
    runs=2_000,
    equality_tolerance=1e-3,  # not stated in the paper, but implied by its best result on g05
)
