import random

import numpy as np
import rustworkx

from stabler.engine.jit import entry
from stabler.engine.matching import count_disjoint, empty_matching


@entry
def matching_size(graph, matching):
    return count_disjoint(graph, matching, len(graph))


def test_the_blossom_matching_is_maximum_from_any_earlier_matching():
    rng, size = random.Random(0), 70
    matching = empty_matching(size)
    for _ in range(300):
        edges = [tuple(rng.sample(range(size), 2)) for _ in range(rng.randrange(30, 140))]
        joined = np.zeros((size, 128), dtype=bool)
        for a, b in edges:
            joined[a, b] = joined[b, a] = True
        graph = rustworkx.PyGraph(multigraph=False)
        graph.extend_from_edge_list(edges)
        expected = len(rustworkx.max_weight_matching(graph, max_cardinality=True))
        bits = np.packbits(joined, axis=1, bitorder="little").view(np.int64)
        assert matching_size(bits, matching) == expected
