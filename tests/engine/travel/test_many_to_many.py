"""Long searches go to the workers, and like vehicles share theirs."""

import numpy as np
import shapely

from engine.data.layers import Layer
from engine.travel import Streets, Travel, many_to_many, measure
from engine.travel.legs import Profile, measure_drives
from engine.travel.options import Driving


def streets(paths, **columns):
    rows = np.arange(len(paths))
    columns = {name: np.array(values, float) for name, values in columns.items()}
    return Layer("STREETS", "STREETS", list(map(str, rows)), shapely.linestrings(paths), rows, columns)


def test_workers_give_the_same_matrix(monkeypatch):
    rng, steps = np.random.default_rng(1), range(0, 500, 100)
    paths = [[(x, y)[::way] for x in steps] for y in steps for way in (1, -1)]
    travel = Travel(Streets(streets(paths, speed=rng.uniform(10, 50, 10))), fastest=True)
    clients, sites = (Layer.of_points(key, key, rng.uniform(0, 400, (20, 2))) for key in ("CLIENTS", "SITES"))
    # A cutoff takes the other way, through the tiles.
    expected = measure(travel, clients, sites).within(1e6)
    monkeypatch.setattr(many_to_many, "LEAST_FOR_WORKERS", 0)
    monkeypatch.setattr(many_to_many, "CELLS_AT_ONCE", 300)
    found = measure(travel, clients, sites).within()
    assert len(found) == 400
    assert all(np.array_equal(vars(found)[name], values) for name, values in vars(expected).items())


def test_sizes_that_close_the_same_streets_share_a_table():
    # The direct street of 100 m takes 5 t, and the way round is 200 m.
    paths = [[(0, 0), (50, 0), (60, 0), (100, 0)], [(0, 0), (0, 50), (100, 50), (100, 0)]]
    travel = Travel(Streets(streets(paths, max_weight_t=[5, np.nan]), driving=Driving()))
    places = Layer.of_points("CLIENTS", "CLIENTS", np.array([(0.0, 0), (100, 0)]))
    profiles = [Profile(size=(("max_weight_t", tonnes),)) for tonnes in (2, 4, 12)]
    tables = [drives.legs.table for drives in measure_drives(travel, places, 1, profiles, None)]
    assert [table.least_metres()[0, 1] for table in tables] == [100, 100, 200]
    assert tables[0].metres is tables[1].metres
