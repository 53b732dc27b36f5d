"""Solves the conic program with CVXOPT. Prints the seconds of its faster KKT solver, and the objective."""
import sys
import time

import numpy as np
from cvxopt import matrix, solvers

path, n, p = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
variance, lam, mu, tau = map(float, sys.argv[4:8])
rows = np.fromfile(path, dtype=np.float32).reshape(n, p + 1).astype(float)
z, y = rows[:, :p], rows[:, p]
a, b = z.T @ z / n - variance * np.eye(p), z.T @ y / n

# The variables are theta, a bound on each |theta_j|, and t.
eye, none, ones = np.eye(p), np.zeros((p, p)), np.ones((p, 1))
g = np.block([
    [eye, -eye, 0 * ones],
    [-eye, -eye, 0 * ones],
    [a, none, -mu * ones],
    [-a, none, -mu * ones],
    [np.zeros((1, 2 * p)), -np.ones((1, 1))],
    [-eye, none, 0 * ones],
])
h = np.concatenate([np.zeros(2 * p), tau + b, tau - b, np.zeros(p + 1)])
c = np.concatenate([np.zeros(p), np.ones(p), [lam]])
program = (matrix(c), matrix(g), matrix(h), {"l": 4 * p, "q": [p + 1], "s": []})

results = []
for kkt in ("chol", "qr"):
    start = time.perf_counter()
    solution = solvers.conelp(*program, kktsolver=kkt, options={"show_progress": False})
    results.append((time.perf_counter() - start, solution["primal objective"]))
print(*min(results))
