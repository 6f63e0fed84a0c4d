"""Products with some rows of a design, read where they lie. Memory sets their speed."""

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.compiling import compiled


@compiled
def combined(Z: Floats, rows: Ints, coef: Floats) -> Floats:
    """`coef @ Z[rows]`, for a row of `coef` to each output. Rows with no weight are not read."""
    outputs, n = len(coef), Z.shape[1]
    total, used, count = np.zeros((outputs, n)), np.zeros(len(rows), dtype=np.int64), 0
    for j in range(len(rows)):
        is_used = False
        for k in range(outputs):
            is_used = is_used or coef[k, j] != 0
        used[count] = j
        count += is_used
    for at in range(0, count - 3, 4):
        p, q, r, s = used[at], used[at + 1], used[at + 2], used[at + 3]
        first, second, third, fourth = Z[rows[p]], Z[rows[q]], Z[rows[r]], Z[rows[s]]
        for k in range(outputs):
            own, a, b, c, d = total[k], coef[k, p], coef[k, q], coef[k, r], coef[k, s]
            for i in range(n):
                own[i] += a * first[i] + b * second[i] + c * third[i] + d * fourth[i]
    for at in range(count - count % 4, count):
        row = Z[rows[used[at]]]
        for k in range(outputs):
            own, a = total[k], coef[k, used[at]]
            for i in range(n):
                own[i] += a * row[i]
    return total


@compiled
def projected(Z: Floats, rows: Ints, vectors: Floats) -> Floats:
    """`vectors @ Z[rows].T`. It starts at the end, which `combined` has left in the cache."""
    products = np.zeros((len(vectors), len(rows)))
    for p in range(len(rows) - 1, -1, -4):
        q, r, s = max(p - 1, 0), max(p - 2, 0), max(p - 3, 0)
        first, second, third, fourth = Z[rows[p]], Z[rows[q]], Z[rows[r]], Z[rows[s]]
        for k in range(len(vectors)):
            own, a, b, c, d = vectors[k], 0.0, 0.0, 0.0, 0.0
            for i in range(len(own)):
                a += own[i] * first[i]
                b += own[i] * second[i]
                c += own[i] * third[i]
                d += own[i] * fourth[i]
            products[k, p], products[k, q], products[k, r], products[k, s] = a, b, c, d
    return products
