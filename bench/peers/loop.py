"""The recurrence of bench/loop.yaml as a plain NumPy loop."""
import json
import math
import sys
import time

import numpy as np

steps = int(sys.argv[1])
A, K = np.array([[1, 0.1], [0, 1]]), np.array([[-2.0, -2.0]])
B, E = np.array([[0.005], [0.1]]), np.array([0.0, 1.0])
best = math.inf
for _ in range(3):
    started = time.perf_counter()
    x, xs, us = np.array([1.0, 0.0]), np.empty((steps, 2)), np.empty((steps, 1))
    for k in range(steps):
        u = np.clip(K @ x, -1, 1)
        xs[k], us[k] = x, u
        x = A @ x + B @ u + E * (0.05 * math.sin(2 * math.pi * 0.13 * 0.1 * k))
    best = min(best, time.perf_counter() - started)
print(json.dumps({"seconds": best, "last": xs[-1].tolist()}))
