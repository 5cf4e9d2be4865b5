"""A slow simulator that is an external program: the most comfortable suspension for a car."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from swarmgrid import Campaign, Choice, Integer, Problem, Real, grid

# It stands in for your simulator, and drives one wheel of a car over a bump.
PROGRAM = """
import json, math

deck = json.load(open("deck.json"))
tyre = {"soft": 150e3, "normal": 200e3, "sport": 260e3}[deck["tyre"]]
free_travel = 0.07 - 0.01 * deck["spacers"]
body = wheel = body_speed = wheel_speed = squares = travel = unloading = 0.0
step, steps = 5e-5, 40_000
for n in range(steps):
    road = 0.05 * math.sin(math.pi * n * step / 0.2) ** 2 if n * step < 0.2 else 0.0
    squeeze = wheel - body
    spring = deck["stiffness"] * squeeze + 1e5 * max(squeeze - free_travel, 0)
    force = spring + deck["damping"] * (wheel_speed - body_speed)
    grip = tyre * (road - wheel)
    body_speed += step * force / 300
    wheel_speed += step * (grip - force) / 40
    body, wheel = body + step * body_speed, wheel + step * wheel_speed
    squares += (force / 300) ** 2
    travel, unloading = max(travel, abs(squeeze)), max(unloading, -grip)
result = {"shaking": math.sqrt(squares / steps), "travel": 1e3 * travel, "unloading": unloading}
json.dump(result, open("result.json", "w"))
"""


def simulate(x):
    # A folder per call, since calls run side by side.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.json").write_text(json.dumps(x))
        subprocess.run([sys.executable, "-I", "-S", "-c", PROGRAM], cwd=folder, check=True)
        result = json.loads(Path(folder, "result.json").read_text())
    sag = 1e3 * 300 * 9.81 / x["stiffness"]
    return result["shaking"], [result["travel"] - 45, sag - 200, result["unloading"] - 2_000]


suspension = Problem.simulation(
    "suspension",
    simulate,
    {
        "stiffness": Real(5e3, 1e5, log=True, unit="N/m"),
        "damping": Real(100, 1e4, log=True, unit="Ns/m"),
        "spacers": Integer(0, 5),
        "tyre": Choice(["soft", "normal", "sport"]),
    },
    x0={"stiffness": 25_000, "damping": 2_000, "spacers": 1, "tyre": "normal"},
    timeout=30,  # seconds; a call that takes longer is ended, and its point counts as NaN
)

campaign = Campaign(
    name="suspension",
    algorithms=grid("de", pop=[12]),
    problems=suspension,
    seeds=1,
    budget=360,
)
