import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

import sojourn
from plants import unit


def network(links, source="0", sink="1"):
    listed = [
        {"from": str(a), "to": str(b), "component": f"L{i}", "directed": bool(d)} for i, (a, b, d) in enumerate(links)
    ]
    parts = {f"L{i}": unit() for i in range(len(links))}
    return sojourn.Model(components=parts, network={"source": source, "sink": sink, "links": listed})


@pytest.mark.parametrize("seed", range(60))
def test_the_capacity_is_scipys_maximum_flow(seed):
    rng = np.random.default_rng(seed)
    nodes = rng.integers(3, 9)
    links = [(0, 2, True), (2, 1, True)]
    links += [(*rng.choice(nodes, 2, replace=False), rng.random() < 0.4) for _ in range(rng.integers(1, 14))]
    structure = network(links).plant.structure
    for capacities in rng.integers(0, 6, (10, len(links))):
        graph = np.zeros((nodes, nodes), dtype=np.int32)
        for (a, b, directed), capacity in zip(links, capacities, strict=True):
            graph[a, b] += capacity
            graph[b, a] += 0 if directed else capacity
        assert structure.capacity(capacities.tolist()) == maximum_flow(sparse.csr_array(graph), 0, 1).flow_value


def test_a_long_line_is_one_series():
    structure = network([(i, i + 1, False) for i in range(2000)], sink="2000").plant.structure
    assert (structure.operator, sorted(structure.parts)) == ("series", list(range(2000)))


@pytest.mark.parametrize(
    "links, keys, complaint",
    [
        ([(1, 0, True)], {}, "no path leads from '0' to '1'"),
        ([(0, 1, False)], {"sink": "2"}, r"network\.sink: unknown node '2'"),
        ([(0, 1, False), (1, 1, False)], {}, r"links\[2\]\.to: expected another node"),
        ([(a, b, False) for a in range(20) for b in range(a)], {}, "too closely meshed"),
    ],
)
def test_a_bad_network_is_refused(links, keys, complaint):
    with pytest.raises(sojourn.ModelError, match=complaint):
        network(links, **keys)
