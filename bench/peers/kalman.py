"""The filter of bench/kalman.yaml as a plain NumPy loop, with the short form of the covariance update."""
import json
import math
import sys
import time

import numpy as np

steps = int(sys.argv[1])
A = np.array([[1, 0, 0.1, 0], [0, 1, 0, 0.1], [-0.1, 0.1, 0.98, 0], [0.1, -0.1, 0, 0.98]])
B, C = np.array([[0], [0], [0.1], [0]]), np.eye(2, 4)
Q, R = 0.01 * np.eye(4), np.array([[0.1, 0.02], [0.02, 0.1]])
u, ys = np.array([0.5]), np.outer(0.1 * np.arange(steps), [1, 2])
best = math.inf
for _ in range(3):
    started = time.perf_counter()
    prior, P = np.zeros(4), np.eye(4)
    for y in ys:
        CP = C @ P
        M = np.linalg.solve(CP @ C.T + R, CP).T
        x = prior + M @ (y - C @ prior)
        prior, P = A @ x + B @ u, A @ (P - M @ CP) @ A.T + Q
    best = min(best, time.perf_counter() - started)
print(json.dumps({"seconds": best, "last": x.tolist()}))
