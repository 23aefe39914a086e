"""Two tanks, one above the other, as a plant for loopwire. It needs nothing but Python."""
import json
import sys
from math import sqrt

SUBSTEPS = 20


def advance(levels, inflow, outlet, dt):
    upper, lower = levels
    for _ in range(SUBSTEPS):
        down, out = outlet * sqrt(max(upper, 0)), outlet * sqrt(max(lower, 0))
        upper += dt / SUBSTEPS * (inflow - down)
        lower += dt / SUBSTEPS * (down - out)
    return [upper, lower]


# The controller works in deviations from the point at which both levels are 1.
for line in sys.stdin:
    request = json.loads(line)
    if request["type"] == "start":
        dt, outlet, levels = request["dt"], request["params"]["outlet"], request["params"]["levels"]
    else:
        levels = advance(levels, outlet + request["inputs"]["u"][0], outlet, dt)
    print(json.dumps({"outputs": {"x": [level - 1 for level in levels]}}), flush=True)
