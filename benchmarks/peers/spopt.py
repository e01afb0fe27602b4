"""spopt builds and solves the set covering model of a ready cost matrix, with the same solver as ours."""

import json
import sys
import time

import numpy as np
import pulp
from spopt.locate import LSCP

matrix, radius = np.load(sys.argv[1]), float(sys.argv[2])
start = time.perf_counter()
model = LSCP.from_cost_matrix(matrix, radius).solve(pulp.HiGHS(msg=False), results=False)
seconds = time.perf_counter() - start
print(json.dumps({"seconds": seconds, "sites": round(pulp.value(model.problem.objective))}))
