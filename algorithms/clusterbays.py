from __future__ import annotations

from ..bridge import compat
from ..bridge.inputs.run import Run
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.links import declare_links
from .common.placement import BAY_STREETS, declare_bay_streets
from .common.plans import CHOSEN_SITES, CLIENTS_BY_COVER
from .common.points import declare_clients, read_clients
from .common.search import declare_seed
from .common.travel import declare_travel, read_streets


class ClusterBays(Algorithm):
    """Puts loading bays at the centres of fuzzy clusters of clients, each moved onto its nearest street.

    Give the number of bays, or a walking limit for which the least number is then found. It needs no candidate
    sites, and its bays can serve as the sites of the other algorithms.

    Clusters keep the usual walk short. To meet a walking limit with as few bays as possible, use
    “Plan loading bays”, which often needs far fewer.
    """

    ID = "clusterbays"
    TITLE = "Cluster clients into bays (fuzzy c-means)"
    GROUP = Group.SITES
    PAGE = "methods/bay-count.md"
    TAGS = "loading bays, fuzzy c-means, fcm, clustering, centres, membership, k-means"
    TASK = "baycount.task.cluster_bays"

    def declare(self, form: Form) -> None:
        declare_clients(form)
        declare_travel(form, matrix=False)
        declare_bay_streets(form)
        form.number(
            "COUNT",
            "Number of bays",
            "Leave it empty to find it from the walking limit. Bays that come to the same place count as one.",
            least=1,
            whole=True,
            optional=True,
        )
        form.number(
            "RADIUS",
            "Walking limit (m)",
            "With a number of bays too, it only says who is covered.",
            optional=True,
        )
        form.number(
            "PERCENTILE",
            "Clients to bring within the limit (%)",
            "By weight, of the clients that have a street in reach.",
            95,
            most=100,
        )
        form.number(
            "FUZZINESS",
            "Fuzziness",
            "The exponent m, above 1. Near 1 each client pulls only its nearest centre; higher, it pulls them all.",
            2,
            least=1,
            most=10,
            advanced=True,
        )
        declare_seed(form)
        form.layer_output(
            "OUTPUT",
            "Bays at cluster centres",
            "Points with `site_id`, their `clients`, those clients’ `served_weight`, its `share_pct` of the whole, "
            "their `longest_m` walk, and `moved_m`, how far each lies from its cluster’s centre.",
            compat.POINTS,
            CHOSEN_SITES,
        )
        form.layer_output(
            "ASSIGNMENTS",
            "Clients and their bays",
            "Each client with `client_id`, the `site_id` of its nearest bay, `distance_m`, its `membership` (0 to 1) "
            "of that bay’s cluster, and `covered`: 1 if it has a bay, within the walking limit if there is one.",
            style=CLIENTS_BY_COVER,
        )
        declare_links(form, "Links from bays to clients", "from its bay to each covered client", "covered")
        form.number_output("SITE_COUNT", "Number of bays")
        form.number_output("WALK_M", "Walk within which the percentile of clients has a bay (m)")
        form.number_output("COVERED_PERCENT", "Clients within the walking limit (%, by weight)")

    def arguments(self, run: Run) -> dict[str, object]:
        return {
            "clients": read_clients(run),
            "streets": read_streets(run, **BAY_STREETS),
            "count": run.integer("COUNT"),
            "radius": run.number("RADIUS"),
            "percentile": run.number("PERCENTILE"),
            "fuzziness": run.number("FUZZINESS"),
            "seed": run.integer("SEED"),
        }
