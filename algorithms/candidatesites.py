from __future__ import annotations

from ..bridge import compat
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..engine.reports.palette import ORANGE
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.placement import BAY_STREETS, SIDE_AND_STREET, declare_placement, read_placement
from .common.travel import declare_streets, read_streets


class CandidateSites(Algorithm):
    """Places candidate sites for loading bays at even steps along the streets.

    Each stretch between two junctions gets as many sites as fit, centred on it, so the result does not depend on
    how the streets are cut into features. A stretch shorter than twice the clearance gets none.

    On streets imported from OpenStreetMap each kerb gets its own sites. They keep off roundabouts, slip roads,
    bridges, passages, crossings, bus stops, and kerbs where stopping is banned.
    """

    ID = "candidatesites"
    TITLE = "Candidate sites along streets"
    GROUP = Group.SITES
    PAGE = "methods/loading-bay-study.md"
    TAGS = "candidates, points, kerb, curb, loading bays, along lines"
    TASK = "bays.task.candidate_sites"

    def declare(self, form: Form) -> None:
        declare_streets(form)
        declare_placement(form)
        style = styles.single(ORANGE, 0.7)
        form.layer_output(
            "OUTPUT",
            "Candidate sites",
            f"Points with a `site_id` from 1, {SIDE_AND_STREET}.",
            compat.POINTS,
            style,
        )
        form.number_output("SITE_COUNT", "Number of sites")

    def arguments(self, run: Run) -> dict[str, object]:
        return {"streets": read_streets(run, **BAY_STREETS), "placement": read_placement(run)}
