"""Engineering designs. Papers use one name for several formulations, so each note says which."""

from functools import partial

from swarmgrid.problems.entry import Entry, Suite
from swarmgrid.problems.suites import engineering

_ABOUT = (
    "Designs from mechanical engineering. Papers use one name for several formulations, so "
    "compare values only with those of the same one."
)
_VESSEL = [(0.0625, 6.1875)] * 2 + [(10, 200)] * 2

_Design = partial(Entry, unshiftable="its model is not meant for sizes outside its box")

# fmt: off
ENGINEERING = Suite("engineering", _ABOUT, (
    _Design("welded_beam", engineering.welded_beam, [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
            1.72485230859738,
            [0.2057296397860697, 3.4704886656282183, 9.036623910357637, 0.2057296397860797],
            note="Rao (1996), as in Coello (2000), with l^2/12 in the polar moment. Values near "
            "1.695 or 1.670 come from forms with l^2/4."),
    _Design("welded_beam_ragsdell", engineering.welded_beam_ragsdell,
            [(0.125, 10)] + [(0.1, 10)] * 3, 2.38113411689182,
            [0.24436895344837123, 6.218606918429159, 8.291471769712789, 0.24436895344838128],
            note="Ragsdell & Phillips (1976), as in Deb (2000)."),
    _Design("spring", engineering.spring, [(0.05, 2), (0.25, 1.3), (2, 15)], 0.0126652327883198,
            [0.051689061083079704, 0.3567177398070456, 11.288965751167776], goal=0.0126665,
            note="Belegundu (1982) and Arora (1989), as in Coello (2000). The number of coils need "
            "not be whole. The goal is 0.01% above the optimum."),
    _Design("speed_reducer", engineering.speed_reducer,
            [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
            2994.47106614712,
            [3.50000000000035, 0.7, 17, 7.3, 7.715319911479183, 3.3502146660965564,
             5.286654464980397], integer=[False, False, True, False, False, False, False],
            note="Golinski (1973), with x5 >= 7.3 and a whole number of teeth, x3. With x5 >= 7.8 "
            "the optimum is 2996.348, and with the constants of CEC 2020 it is 2994.424."),
    _Design("pressure_vessel", engineering.pressure_vessel, _VESSEL, 6059.71433504844,
            [0.8125, 0.4375, 42.0984455958544, 176.63659584244658], steps=(engineering.PLATE,) * 2,
            note="Sandgren (1990), as in Coello (2000). The formula rounds the thicknesses x1 and "
            "x2 to multiples of 0.0625; round those of best_x likewise before you print them."),
    _Design("pressure_vessel_continuous", engineering.pressure_vessel_continuous, _VESSEL,
            5885.33277361767, [0.7781686413752167, 0.3846491626280074, 40.319618724099314, 200],
            note="The same with any thickness. The length is at most 200 in both."),
    _Design("three_bar_truss", engineering.three_bar_truss, [(0, 1)] * 2, 263.89584337647,
            [0.7886751346154344, 0.4082482904055499],
            note="Nowacki (1974), as in Ray & Saini (2001)."),
    _Design("cantilever", engineering.cantilever, [(0.01, 100)] * 5, 1.33995636059908,
            [6.016015892170902, 5.309173854185644, 4.494329576602972, 3.501474972241228,
             2.15266532978449],
            note="Fleury & Braibant (1986): five hollow square segments, with the factor 0.0624."),
    _Design("gear_train", engineering.gear_train, [(12, 60)] * 4, 2.7008571488865134e-12,
            [16, 19, 43, 49], integer=True, goal=2.7011e-12,
            note="Sandgren (1990), as in Deb & Goyal (1996), with whole numbers of teeth. Only the "
            "optimum meets the goal."),
))
# fmt: on
