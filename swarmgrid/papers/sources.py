"""The papers, and which of our solvers each algorithm in their tables is."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from swarmgrid.design import Level, Variant
from swarmgrid.papers import goals


@dataclass(frozen=True)
class Reading:
    """A paper's algorithm: our `solver` with `params`, and everything else at its default."""

    solver: str
    params: Mapping[str, Level] = field(default_factory=dict)
    # Parameters that may have any value, since they do not make it another algorithm.
    free: Collection[str] = ()
    # The tolerance of its published runs; None if that is unknown.
    equality_tolerance: float | None = None
    # Its published evaluation counts are multiples of this.
    cycle: int = 0

    def matches(self, variant: Variant, also: Mapping[str, Level]) -> bool:
        """Whether `variant` is this algorithm, with the parameters `also` on top."""
        required = {**self.params, **also}
        return (
            variant.built_in
            and variant.algorithm == self.solver
            and all(variant.params.get(name) == value for name, value in required.items())
            and all(name in required or name in self.free for name in variant.changed)
        )


@dataclass(frozen=True)
class Paper:
    """A paper whose published figures a campaign can be compared with.

    Attributes:
        title: The name of its algorithm.
        citation: Its authors, title and journal.
        algorithms: For each name in its tables, the solver and parameters that stand for it.
        tables: The numbers of the tables that can be compared.
        goals: The value at which its runs succeed, by problem.
        inequality_tolerance: How large g may be at its feasible points.
        problem_params: Parameters that all its algorithms take on one problem.

    Example:
        >>> paper = PAPERS["abc"]
        >>> paper.title, paper.algorithms["OPA"].solver, paper.algorithms["OPA"].params
        ('ABC', 'isres', {'pf': 0})
    """

    title: str  # the name of its algorithm
    citation: str
    algorithms: Mapping[str, Reading]
    tables: Collection[int]
    goals: Mapping[str, float] = field(default_factory=dict)
    inequality_tolerance: float = 0.0
    # Parameters that all its algorithms take on one problem.
    problem_params: Mapping[str, Mapping[str, Level]] = field(default_factory=dict)


_INFERRED = goals.ABC_EQUALITY_TOLERANCE
_SLACK = goals.HBMONM_SLACK

# The integer and minimax papers quote these from one another.
_RIVALS = {
    "BB": Reading("branch_and_bound"),
    "CS": Reading("cuckoo"),
    "Standard CS": Reading("cuckoo"),
    "FA": Reading("firefly"),
    "FF": Reading("firefly"),
    "GA": Reading("ga", {"preset": "tawhid"}),
    "GSA": Reading("gsa"),
    "GWO": Reading("gwo"),
    "HBDS": Reading("hbds"),
    "HCSNM": Reading("hcsnm"),
    "HPS2": Reading("hps2"),
    "MDHSA": Reading("mdhsa"),
    "NM method": Reading("nelder_mead"),
    "PSO": Reading("pso", {"preset": "standard"}),
    "PSOg": Reading("pso"),
    "PSOl": Reading("pso", {"topology": "ring"}),
    "RWMPSOg": Reading("rwmpso"),
    "RWMPSOl": Reading("rwmpso", {"topology": "ring"}),
    "SQP": Reading("sqp"),
    "UPSOm": Reading("upso"),
    "WOA": Reading("woa"),
}

PAPERS = {
    "abc": Paper(
        "ABC",
        "D. Karaboga and B. Akay, A modified Artificial Bee Colony (ABC) algorithm for constrained "
        "optimization problems, Applied Soft Computing, 2011, doi:10.1016/j.asoc.2010.12.001",
        {
            "ABC": Reading("abc", free=["update"], equality_tolerance=_INFERRED),
            "ASCHEA": Reading("aschea"),
            "DE": Reading("de", equality_tolerance=_INFERRED),
            "GA": Reading("ga", {"preset": "abc11"}),
            "HM": Reading("hm"),
            "ISR": Reading("isres", equality_tolerance=1e-4),
            "OPA": Reading("isres", {"pf": 0}, equality_tolerance=1e-4),
            "PSO": Reading("pso", {"preset": "abc11"}, equality_tolerance=1e-3),
            "SMES": Reading("smes"),
            "SR": Reading("sres", equality_tolerance=1e-4),
        },
        tables=range(2, 14),
    ),
    "sbabc": Paper(
        "SB-ABC",
        "I. Brajević, on the shuffle-based artificial bee colony algorithm for integer programming "
        "and minimax problems, Mathematics 9(11):1211, 2021",
        {
            **_RIVALS,
            "ABC": Reading("abc_mr"),
            "SB-ABC": Reading("sb_abc", cycle=20),
            "SB-ABC1": Reading("sb_abc", {"guided": False}, cycle=20),
            "SB-ABC2": Reading("sb_abc", {"shuffle": False}, cycle=20),
        },
        tables=range(2, 10),
        goals=goals.SBABC_GOALS,
    ),
    "hcsnm": Paper(
        "HCSNM",
        "A. F. Ali and M. A. Tawhid, A hybrid cuckoo search algorithm with Nelder Mead method for "
        "solving global optimization problems, SpringerPlus 5:473, 2016, "
        "doi:10.1186/s40064-016-2064-1",
        _RIVALS,
        tables=(5, 6, 7, 8, 11, 12, 13, 14),
        goals=goals.HCSNM_GOALS,
    ),
    "hbatds": Paper(
        "HBATDS",
        "The paper on the hybrid bat direct search algorithm (HBATDS) for minimax problems, "
        "doi:10.3233/HIS-180252",
        {
            **_RIVALS,
            "HBATDS": Reading("hbatds"),
            "HBATDS with NM": Reading("hbatds"),
            "HBATDS without NM": Reading("hbatds", {"use_nm": False}),
        },
        tables=(5, 6, 7),
        goals=goals.HBATDS_GOALS,
    ),
    "hbmonm": Paper(
        "HBMONM",
        "The paper on HBMONM, a hybrid of honey bee mating optimization and Nelder-Mead for "
        "constrained, integer and minimax problems",
        {
            "GA": Reading("ga", {"preset": "hbmonm"}, equality_tolerance=_SLACK),
            "HBMO": Reading("hbmo", equality_tolerance=_SLACK),
            "HBMONM": Reading("hbmonm", equality_tolerance=_SLACK),
        },
        tables=range(3, 9),
        goals=goals.HBMONM_GOALS,
        inequality_tolerance=_SLACK,
        problem_params={goals.HBMONM_F1: {"constraints": "nonstationary(h_power=0.5)"}},
    ),
}
