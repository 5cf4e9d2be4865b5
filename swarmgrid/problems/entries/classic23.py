"""The classic 23 functions, in the order and with the boxes of Yao, Liu & Lin (1999)."""

from math import pi

from swarmgrid.problems.entry import MAYBE_BETTER_OUTSIDE, Entry, Suite
from swarmgrid.problems.suites import classic23 as scalable
from swarmgrid.problems.suites import classic23_fixed as fixed

_ABOUT = (
    "The functions f1 to f23 of Yao, Liu & Lin (1999), in that order and with their boxes. "
    "The first 13 take any number of variables."
)

# fmt: off
CLASSIC23 = Suite("classic23", _ABOUT, (
    Entry("sphere", scalable.sphere, [(-100, 100)] * 30, 0, [0] * 30, scalable=True),
    Entry("schwefel_2_22", scalable.schwefel_2_22, [(-10, 10)] * 30, 0, [0] * 30, scalable=True),
    Entry("schwefel_1_2", scalable.schwefel_1_2, [(-100, 100)] * 30, 0, [0] * 30, scalable=True),
    Entry("schwefel_2_21", scalable.schwefel_2_21, [(-100, 100)] * 30, 0, [0] * 30, scalable=True),
    Entry("rosenbrock", scalable.rosenbrock, [(-30, 30)] * 30, 0, [1] * 30, scalable=True,
          smallest_dim=2),
    Entry("step", scalable.step, [(-100, 100)] * 30, 0, [0] * 30, scalable=True,
          note="With the floor, which many later papers leave out."),
    Entry("quartic", scalable.quartic, [(-1.28, 1.28)] * 30, 0, [0] * 30, scalable=True,
          note="With uniform noise in [0, 1), which the run's seed decides."),
    Entry("schwefel_2_26", scalable.schwefel_2_26, [(-500, 500)] * 30, -418.9828872724337 * 30,
          [420.96874635998205] * 30, scalable=True, shift_wraps=True,
          note="Better points lie outside its box, so a shift wraps it around."),
    Entry("rastrigin", scalable.rastrigin, [(-5.12, 5.12)] * 30, 0, [0] * 30, scalable=True),
    Entry("ackley", scalable.ackley, [(-32, 32)] * 30, 0, [0] * 30, scalable=True),
    Entry("griewank", scalable.griewank, [(-600, 600)] * 30, 0, [0] * 30, scalable=True),
    Entry("penalized_1", scalable.penalized_1, [(-50, 50)] * 30, 0, [-1] * 30, scalable=True),
    Entry("penalized_2", scalable.penalized_2, [(-50, 50)] * 30, 0, [1] * 30, scalable=True),
    Entry("foxholes", fixed.foxholes, [(-65.536, 65.536)] * 2, 0.99800383779445,
          [-31.97833483565697, -31.978334837300796]),
    Entry("kowalik", fixed.kowalik, [(-5, 5)] * 4, 3.07485987805606e-4,
          [0.1928334529825086, 0.19083623878262915, 0.12311729627785713, 0.13576598998153702],
          goal=3.0752e-4, unshiftable=MAYBE_BETTER_OUTSIDE,
          note="Its optimum is so small that its goal is 0.01% above it."),
    Entry("six_hump_camel", fixed.six_hump_camel, [(-5, 5)] * 2, -1.03162845348988,
          [0.08984201310031806, -0.7126564030207396]),
    Entry("branin", fixed.branin, [(-5, 10), (0, 15)], 5 / (4 * pi), [pi, 2.275]),
    Entry("goldstein_price", fixed.goldstein_price, [(-2, 2)] * 2, 3, [0, -1]),
    Entry("hartmann_3", fixed.hartmann_3, [(0, 1)] * 3, -3.86278214782076,
          [0.11461433858967196, 0.5556488499718569, 0.8525469535208658]),
    Entry("hartmann_6", fixed.hartmann_6, [(0, 1)] * 6, -3.32236801141552,
          [0.20168951100670543, 0.15001069182345797, 0.476873974221897, 0.2753324304940561,
           0.31165161660011326, 0.6573005340656204],
          note="With Dixon & Szego's p32 = 0.1451. Code that has 0.1415 ends at -3.3220."),
    Entry("shekel_5", fixed.shekel_5, [(0, 10)] * 4, -10.1531996790582,
          [4.000037152819676, 4.00013327659156, 4.000037152819676, 4.00013327659156]),
    Entry("shekel_7", fixed.shekel_7, [(0, 10)] * 4, -10.4029405668187,
          [4.000572916185823, 4.000689366185305, 3.9994897088591506, 3.9996061588586316]),
    Entry("shekel_10", fixed.shekel_10, [(0, 10)] * 4, -10.536409816692,
          [4.000746531592046, 4.000592934138532, 3.9996633980403224, 3.9995098005868077]),
))
# fmt: on
