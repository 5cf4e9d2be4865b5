"""What named variables and `args` hold reaches the workers, and counts in run ids."""

from tests.commands import assert_same_results, rows, write

SHAPES = """
def square(width):
    return width * width

def strip(width):
    return 3 * width
"""
CAMPAIGN = """
import numpy as np
from shapes import square, strip
from swarmgrid import Campaign, Choice, Problem, Real

def simulate(x, loads):
    area = x["shape"](x["width"])
    return area, loads / area - 1

variables = {"width": Real(1, 100, log=True), "shape": Choice([square, strip])}
start = {"width": 5, "shape": strip}
rig = Problem.simulation("rig", simulate, variables, args=np.array([4.0, 9.0]), x0=start)
campaign = Campaign("c", "de", rig, seeds=2, budget=60)
"""


def test_the_objects_of_a_choice_and_args_are_shipped_and_identified(project, shared_ray, quick):
    write(project / "shapes.py", SHAPES)
    file = write(project / "c.py", CAMPAIGN)
    code, output = shared_ray("run", "c.py", "--out", "ray", "--no-report")
    assert code == 0, output
    assert "2 to run" in quick(file)[1]
    assert_same_results(project / "out", project / "ray")
    assert rows(project / "ray").best_f.between(9, 15).all()  # from the optimum to x0

    write(project / "shapes.py", SHAPES.replace("3 * width", "2.5 * width"))
    assert "2 to run" in quick(file)[1]
