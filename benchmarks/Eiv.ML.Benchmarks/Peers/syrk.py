"""Times Z'Z in NumPy, which calls the BLAS's dsyrk. Prints the median seconds, and the sum of the covariances."""
import statistics
import sys
import time

import numpy as np

path, n, p = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
z = np.fromfile(path, dtype=np.float32).reshape(n, p + 1)[:, :p].astype(float, order="C")
z -= z.mean(axis=0)
seconds = []
for _ in range(5):
    start = time.perf_counter()
    gram = z.T @ z
    seconds.append(time.perf_counter() - start)
print(statistics.median(seconds), gram.sum() / n)
