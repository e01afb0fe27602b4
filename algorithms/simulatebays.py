from __future__ import annotations

from qgis.core import QgsProcessingException, QgsProcessingParameterRasterLayer

from ..bridge import compat
from ..bridge.inputs import columns
from ..bridge.inputs.rasters import read_raster
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..bridge.records import record
from ..engine.reports.palette import BLACK, GREY, VERMILION
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.grid import declare_grid, read_grid
from .common.placement import BAY_STREETS, declare_bay_streets
from .common.plans import CLIENTS_BY_COVER
from .common.search import declare_seed
from .common.travel import declare_streets, read_streets


class SimulateBays(Algorithm):
    """Estimates how many loading bays an area needs, and where they tend to belong, before any survey.

    For each number of bays it scatters random customers along the streets many times, puts the bays at the
    centres of their fuzzy clusters, and measures the walks. The area is a street layer, or else a grid of
    roads, for which its size is all that you need to know.

    It answers two questions: how many bays it takes to meet the walking limit, and after how many a further bay
    gains little. The second can be the smaller: the last bays for the limit then each shorten the walk only a little.
    Either is empty if it lies beyond the numbers simulated.

    The method is from Letnik and others (2019). With real clients, “Plan loading bays” gives a tighter plan.
    """

    ID = "simulatebays"
    TITLE = "Simulate how many bays an area needs"
    GROUP = Group.BAYS
    PAGE = "methods/bay-count.md"
    TAGS = "loading bays, how many, monte carlo, simulation, fuzzy c-means, grid, walking distance"
    TASK = "baycount.task.simulate_bays"

    def declare(self, form: Form) -> None:
        declare_streets(form, optional=True, without="Without them, the area is the grid.")
        declare_bay_streets(form)
        _declare_demand(form)
        declare_grid(form)
        form.number(
            "RADIUS", "Walking limit (m)", "The longest acceptable walk from a bay to a customer.", 100
        )
        form.number(
            "PERCENTILE",
            "Customers to bring within the limit (%)",
            "The percentile of the walks by which a number of bays is judged.",
            95,
            most=100,
        )
        form.number(
            "MIN_GAIN",
            "Least gain from a further bay (m)",
            "A bay is worth building while it shortens that percentile’s walk by this much.",
            4,
            advanced=True,
        )
        _declare_runs(form)
        _declare_outputs(form)

    def arguments(self, run: Run) -> dict[str, object]:
        whole = ("CUSTOMERS", "RUNS", "MIN_COUNT", "MAX_COUNT", "MAP_COUNT", "SEED")

        def numbers(*names: str) -> dict[str, float]:
            return {name.lower(): run.number(name) for name in names}

        return {
            **_read_area(run),
            **{name.lower(): run.integer(name) for name in whole},
            "goal": record("baycount.curve.Goal", **numbers("RADIUS", "PERCENTILE", "MIN_GAIN")),
            "smoothing": record(
                "baycount.surface.Smoothing", **numbers("BANDWIDTH", "PIXEL_SIZE", "PEAK_CUT")
            ),
        }


def _declare_demand(form: Form) -> None:
    form.field(
        "DENSITY_FIELD",
        "Density of demand: street field",
        "Demand for each km of street, in any unit. Without a density, every metre of street is alike.",
        "STREETS",
        advanced=True,
    )
    form.add(
        QgsProcessingParameterRasterLayer("DENSITY", "Density of demand: raster"),
        "Demand for each km², in any unit, such as residents or shops. It moves to the nearest street.",
        optional=True,
        advanced=True,
    )


def _declare_runs(form: Form) -> None:
    for name, label, help, default, advanced in (
        ("MIN_COUNT", "Fewest bays to simulate", "The curve starts here.", 1, True),
        (
            "MAX_COUNT",
            "Most bays to simulate",
            "The curve ends here. The time grows with its square.",
            55,
            False,
        ),
        (
            "MAP_COUNT",
            "Number of bays to map",
            "For the centres, the surface and its peaks. If empty, the least number; failing that, the "
            "greatest worth building; failing that, the most simulated.",
            None,
            True,
        ),
        (
            "CUSTOMERS",
            "Customers in each run",
            "Keep at least ten for each bay, or the bays fit those few and distort the walks.",
            1000,
            True,
        ),
        (
            "RUNS",
            "Runs for each number of bays",
            "More runs give a steadier map, and take longer.",
            200,
            True,
        ),
    ):
        form.number(
            name, label, help, default, least=1, whole=True, optional=default is None, advanced=advanced
        )
    for name, label, help in (
        (
            "BANDWIDTH",
            "Smoothing of the surface (m)",
            "The Gaussian kernel’s standard deviation. If empty, a third of the median walk.",
        ),
        ("PIXEL_SIZE", "Pixel size of the surface (m)", "If empty, a tenth of the smoothing."),
    ):
        form.number(name, label, help, optional=True, advanced=True)
    form.number(
        "PEAK_CUT",
        "Lowest peak, as a share of the highest (%)",
        "If empty: 5 until each bay has a peak, and 33 beyond. A lower one keeps fainter alternatives.",
        most=100,
        optional=True,
        advanced=True,
    )
    declare_seed(form)


def _declare_outputs(form: Form) -> None:
    form.layer_output(
        "OUTPUT",
        "Walk by number of bays",
        "For each number of `bays`: the percentiles `p1_m` to `p99_m`, the chosen percentile’s `walk_m`, its "
        "smoothed `gain_m` from one more bay, `covered_pct`, the customers within the walking limit, and "
        "`distinct_bays`, the mean number that is left when bays at one place count as one.",
        compat.TABLE,
    )
    form.raster_output(
        "SURFACE",
        "Probability of a bay, per km²",
        "The density of the simulated bays, which sums to 1 over the area.",
        "{} per km²",
    )
    form.layer_output(
        "SIMULATED_STREETS",
        "Simulated streets",
        "The grid (if irregular, that of the first run), or the connected streets that were used, with `length_m`.",
        compat.LINES,
        styles.single(GREY, 0.7),
    )
    form.layer_output(
        "CENTRES",
        "Simulated bays",
        "The bays of every `run`, for the mapped number of `bays`.",
        compat.POINTS,
        styles.single(BLACK, 0.6),
        by_default=False,
        working=True,
    )
    form.layer_output(
        "SIMULATED_CUSTOMERS",
        "Simulated customers",
        "Those of the first run, with the `walk_m` to the nearest of its mapped bays, and whether the walking limit "
        "makes them `covered`.",
        compat.POINTS,
        CLIENTS_BY_COVER,
        by_default=False,
        working=True,
    )
    form.layer_output(
        "PEAKS",
        "Likely places for bays",
        "The surface’s peaks, highest first: `site_id`, the surface’s `density` there, and `share_pct`, the "
        "suggested share of all capacity. With a street layer, each is moved onto it.",
        compat.POINTS,
        styles.labelled(styles.single(VERMILION, 1.6, "square"), "site_id"),
    )
    form.report("The curves, the power law, the gain from each further bay, other densities, and the maps.")
    form.number_output("MIN_BAYS", "Least number of bays that meets the walking limit")
    form.number_output(
        "MAX_BAYS", "Number of bays after which a further one gains little, whatever the limit"
    )
    form.number_output("EXPONENT", "Exponent of the power law of walk against bays")
    form.number_output("MAPPED_BAYS", "Number of bays mapped")


def _read_area(run: Run) -> dict[str, object]:
    densities = [name for name in ("DENSITY_FIELD", "DENSITY") if run.given(name)]
    if not run.given("STREETS"):
        if densities:
            raise QgsProcessingException(f"{densities[0]} can only be used with STREETS.")
        if run.flag("SAME_GRID") and not run.flag("IRREGULAR"):
            run.warn("SAME_GRID plays no part without IRREGULAR: a regular grid is the same in every run.")
        return {"grid": read_grid(run), "same_grid": run.flag("SAME_GRID")}
    if len(densities) > 1:
        raise QgsProcessingException("Give DENSITY_FIELD or DENSITY, not both.")
    if run.flag("IRREGULAR") or any(map(run.given, ("CENTRE", "HEIGHT", "CROSS_ROADS"))):
        run.warn("The area is STREETS, so the grid’s settings play no part.")
    return {
        "streets": read_streets(run, density=("DENSITY_FIELD", columns.numbers), **BAY_STREETS),
        "density": read_raster(run, "DENSITY", "STREETS") if run.given("DENSITY") else None,
    }
