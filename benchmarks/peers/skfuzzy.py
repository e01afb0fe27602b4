"""scikit-fuzzy clusters each run's customers, from the given memberships, with the paper's settings."""

import json
import sys
import time

import numpy as np
from skfuzzy import cmeans

runs = np.load(sys.argv[1])
customers, starts = runs["customers"], runs["memberships"]

start = time.perf_counter()
centres = [cmeans(xy.T, len(first), 2, 1e-5, 100, init=first)[0] for xy, first in zip(customers, starts)]
seconds = time.perf_counter() - start
print("\n" + json.dumps({"seconds": seconds, "centres": np.array(centres).tolist()}))
