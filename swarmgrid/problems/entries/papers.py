"""The five papers' problems, besides those of CEC 2006."""

from swarmgrid.problems.entry import BETTER_OUTSIDE, Entry, Suite
from swarmgrid.problems.suites import constrained, integer, minimax

# fmt: off
OTHER_CONSTRAINED = Suite(
    "other_constrained", "Three constrained problems, as the HBMONM paper poses them.", (
    Entry("bracken_mccormick", constrained.bracken_mccormick, [(-100, 100)] * 2, 1.3934649806893,
          [0.8228756555322863, 0.9114378277661431],
          relaxed={1e-4: 1.39330553920409, 1e-3: 1.39187125207971}),
    Entry("himmelblau_variant", constrained.himmelblau_variant,
          [(78, 102), (33, 45)] + [(27, 45)] * 3, -31026.4277169107,
          [78, 40, 27.061093502958624, 45, 45], unshiftable=BETTER_OUTSIDE),
    Entry("floudas_qp", constrained.floudas_qp, [(0, 1)] * 5 + [(0, 50)], -213,
          [0, 1, 0, 1, 1, 20], unshiftable=BETTER_OUTSIDE),
))

INTEGER = Suite("integer", "The integer problems of the HCSNM and SB-ABC papers.", (
    Entry("fi1", integer.fi1, [(-100, 100)] * 5, 0, [0] * 5, integer=True, scalable=True),
    Entry("fi2", integer.fi2, [(-100, 100)] * 5, 0, [0] * 5, integer=True, scalable=True),
    Entry("fi3", integer.fi3, [(-100, 100)] * 5, -737, [0, 11, 22, 16, 6], integer=True),
    Entry("fi4", integer.fi4, [(-100, 100)] * 2, 0, [1, 1], integer=True),
    Entry("fi5", integer.fi5, [(-100, 100)] * 4, 0, [0, 0, 0, 0], integer=True),
    Entry("fi6", integer.fi6, [(-100, 100)] * 2, -6, [2, -1], integer=True),
    Entry("fi7", integer.fi7, [(-100, 100)] * 2, -3833.12, [0, 1], integer=True),
))

MINIMAX = Suite("minimax", "The papers' minimax problems, most from Luksan & Vlcek (2000).", (
    Entry("cb2", minimax.cb2, [(-50, 50)] * 2, 1.95222449387066,
          [1.1390376519926626, 0.8995599383953928]),
    Entry("cb3", minimax.cb3, [(-50, 50)] * 2, 2, [1, 1]),
    Entry("rosen_suzuki", minimax.rosen_suzuki, [(-50, 50)] * 4, -44, [0, 1, 2, -1]),
    Entry("rosen_suzuki_cubic", minimax.rosen_suzuki_cubic, [(-50, 50)] * 4, -40.1044995666372,
          [0.556168200129071, 1.2041121334193805, 1.5354750267753634, -0.9082242668387613]),
    Entry("wong1", minimax.wong1, [(-50, 50)] * 7, 680.630057374402,
          [2.33049937287957, 1.951372372896889, -0.4775413923888716, 4.36572623365581,
           -0.6244869705268175, 1.0381310186079584, 1.5942267116118687]),
    Entry("wong1_variant", minimax.wong1_variant, [(-50, 50)] * 7, 246.596842058346,
          [3.180447240638404, 8.283219608208665, -0.03894965327709202, 5.23773668276304,
           -0.5854177568184418, -0.45387015112669615, 2.5248509305009152]),
    Entry("schwefel_linear", minimax.schwefel_linear, [(-50, 50)] * 2, 0, [1, 3]),
    Entry("max_abs", minimax.max_abs, [(-50, 50)] * 10, 0, [0] * 10, scalable=True),
    Entry("spiral", minimax.spiral, [(-50, 50)] * 2, 0, [0, 0]),
    Entry("spiral_quartic", minimax.spiral_quartic, [(-50, 50)] * 2, 0, [0, 0]),
    Entry("polak6", minimax.polak6, [(-50, 50)] * 4, -44, [0, 1, 2, -1]),
    Entry("oet6", minimax.oet6, [(-50, 50)] * 4, 0.00201607537939363,
          [0.9009442635785296, 0.09873346002508394, -0.6477322411481333, -4.061854598284644]),
    Entry("filter", minimax.digital_filter, [(-50, 50)] * 9, 0.00618528477750802,
          [0, 0.9800374026301729, 0, -0.1657723256290437, 0, -0.7350821179009079, 0,
           -0.7672313822859178, 0.3678999890537925]),
))
# fmt: on
