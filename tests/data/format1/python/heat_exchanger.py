"""The heat exchanger from Python: its hot spot, its temperature field, and the solver alone."""

import sys

import mimc
import numpy as np

# 1. Estimate. The first argument may be a problem file or a dict; without it, the built-in example.
result = mimc.run(rel_tol=5e-3, settings={"quantity.temperature.field": 3})
print(result)

# 2. A field comes as arrays over its mesh's nodes.
field = result["temperature"]
assert field.points is not None
print("the hottest node is at", field.points[np.argmax(field.mean)])
if len(sys.argv) > 1:
    result.plot("temperature").savefig(sys.argv[1])

# 3. The batched solver: a thousand samples on mesh level 3, with 16 and 256 terms of the two fields.
solver = mimc.Solver()
index = (3, 2, 2)
normals = np.random.default_rng(0).standard_normal((1000, sum(solver.normals(index))))
hot_spots = solver.evaluate(index, normals)[:, 0]
print(f"on that mesh, {np.mean(hot_spots > 160):.0%} of the parts are hotter than 160")
