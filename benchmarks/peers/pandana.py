"""pandana builds its network and answers every pair, in memory. It measures between the nearest junctions."""

import json
import sys
import time

import numpy as np
import pandana
import pandas as pd

city = np.load(sys.argv[1])
junctions, streets, clients, sites = (city[name] for name in ("junctions", "streets", "clients", "sites"))
metres = pd.DataFrame({"metres": np.hypot(*(junctions[streets[:, 0]] - junctions[streets[:, 1]]).T)})

start = time.perf_counter()
network = pandana.Network(*(pd.Series(values) for values in (*junctions.T, *streets.T)), metres)
client_nodes, site_nodes = (network.get_node_ids(*map(pd.Series, xy.T)).to_numpy() for xy in (clients, sites))
distances = network.shortest_path_lengths(
    np.repeat(client_nodes, len(sites)), np.tile(site_nodes, len(clients))
)
seconds = time.perf_counter() - start
print("\n" + json.dumps({"seconds": seconds, "pairs": len(distances), "median": float(np.median(distances))}))
