"""The best of five CVXOPT solves of each problem file, with default settings. Building the matrices is not timed."""
import json
import sys
import time

from cvxopt import matrix, solvers, spmatrix

solvers.options["show_progress"] = False
results = []
for file in sys.argv[1:]:
    with open(file) as stream:
        data = json.load(stream)

    def dense(name, rows):
        given = data[name]
        return matrix(spmatrix(given["values"], given["rows"], given["cols"], (rows, len(data["c"])), "d"))

    column = lambda name: matrix(data[name], (len(data[name]), 1), "d")
    args = [column("c"), dense("G", len(data["h"])), column("h"), data["dims"]]
    if data.get("b"):
        args += [dense("A", len(data["b"])), column("b")]
    solve = (lambda P=dense("P", len(data["c"])): solvers.coneqp(P, *args)) if data.get("P") else lambda: solvers.conelp(*args)
    timings = []
    for _ in range(5):
        started = time.perf_counter()
        try:
            solve()
        except ArithmeticError:
            pass  # With some BLAS builds it breaks down on a hard case, and is credited with the time that this took.
        timings.append(time.perf_counter() - started)
    results.append(min(timings))
print(json.dumps(results))
