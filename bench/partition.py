"""Times METIS on Cora, a grid and generated graphs, and leaves their edges for partition.mjs.

Usage: python partition.py CORA_EDGES FOLDER
"""
import json
import sys
import time
from pathlib import Path

import numpy as np
import pymetis
from scipy.sparse import csr_matrix
from scipy.spatial import Delaunay

random = np.random.default_rng(0)


def grid(side):
    ids = np.arange(side * side).reshape(side, side)
    return np.hstack([[ids[:, :-1].ravel(), ids[:, 1:].ravel()], [ids[:-1].ravel(), ids[1:].ravel()]])


def mesh(nodes):
    corners = Delaunay(random.random((nodes, 2))).simplices.T
    return np.hstack([corners[[0, 1]], corners[[1, 2]], corners[[0, 2]]])


def communities(nodes, count, edges):
    source = random.integers(0, nodes, edges)
    near = random.integers(0, nodes // count, edges) * count + source % count
    target = np.where(random.random(edges) < 0.2, random.integers(0, nodes, edges), near)
    return random.permutation(nodes)[np.array([source, target])]


def rmat(bits, edges):
    quarters = random.choice(4, (bits, edges), p=[0.57, 0.19, 0.19, 0.05])
    return np.array([2 ** np.arange(bits) @ half for half in (quarters // 2, quarters % 2)])


GRAPHS = {
    "Cora": np.loadtxt(sys.argv[1], dtype=int, delimiter=",", skiprows=1).T,
    "Grid": grid(300),
    "Triangle mesh": mesh(100_000),
    "Communities": communities(100_000, 40, 500_000),
    "R-MAT": rmat(16, 500_000),
}

results = []
for name, edges in GRAPHS.items():
    edges = edges[:, edges[0] != edges[1]]
    source, target = np.hstack([edges, edges[::-1]])
    matrix = csr_matrix((np.ones(len(source)), (source, target)))
    file = Path(sys.argv[2]) / f"{name}.bin"
    np.array(matrix.nonzero(), dtype=np.int32).tofile(file)
    adjacency = pymetis.CSRAdjacency(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))
    for method in ("kway", "recursive"):
        cuts, start = [], time.process_time()
        for parts in (2, 4, 8):
            cuts.append(pymetis.part_graph(parts, adjacency, recursive=method == "recursive")[0])
        results.append({"name": name, "file": str(file), "method": method, "cuts": cuts, "seconds": time.process_time() - start})
print(json.dumps(results))
