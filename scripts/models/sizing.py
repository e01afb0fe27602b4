"""Sized bays from an OpenStreetMap file."""

from __future__ import annotations

from .writer import Model, Step, output_of, same

HELP = (
    "From an OpenStreetMap file to kerb lines with a number of spaces each, a report, and files in the Curb Data "
    "Specification. Without rates and a profile of the town’s own, planning figures are used. Loading bays that "
    "OpenStreetMap has are not used: give the town’s as the existing bays. The default hours and the longest stay go "
    "into the export only: bays are sized as if open all day. For more settings, right-click this model "
    "in the toolbox and choose “Open a Copy in the Modeler”."
)
SIZING = (
    "TARGET", "BUDGET", "RADIUS", "MAX_WALK", "MAX_SPACES", "SPACE_LENGTH", "EXISTING", "RATES", "PROFILE",
    "DEFAULT_DWELL", "MISUSE_PERCENT", "TIME_LIMIT",
)  # fmt: skip
EXPORT = ("TIME_ZONE", "DEFAULT_HOURS", "MAX_STAY")
INPUTS = {
    **dict.fromkeys(("FILE", "EXTENT"), ("importosm", True)),
    **dict.fromkeys(SIZING, ("sizebays", True)),
    **dict.fromkeys(EXPORT, ("exportcurbs", True)),
}
STEPS = {
    "town": Step(
        "importosm", "Import the town", (1.6, 1), same("FILE", "EXTENT"), (("STREETS", "Streets"),)
    ),
    "sizing": Step(
        "sizebays", "Size the bays", (1.6, 6),
        {**same(*SIZING), "STREETS": output_of("town", "STREETS"), "CLIENTS": output_of("town", "CLIENTS")},
        (
            ("KERBS", "Kerb lines"), ("OUTPUT", "Sized bays"), ("ASSIGNMENTS", "Clients"),
            ("LINKS", "Links from bays to clients"), ("REPORT", "Report"),
        ),
    ),
    "export": Step(
        "exportcurbs", "Export the kerb lines", (1.6, 13),
        {**same(*EXPORT), "BAYS": output_of("sizing", "KERBS")},
        (("OUTPUT", "Zones"), ("POLICIES", "Policies")),
    ),
}  # fmt: skip
MODEL = Model(
    "size_bays_from_osm.model3",
    "Size loading bays from OpenStreetMap",
    {
        "ALG_DESC": HELP,
        "TAGS": "osm, loading zones, kerb, curb, spaces, cds",
        "PAGE": "methods/bay-demand.md",
    },
    INPUTS,
    STEPS,
    answer=("Sized bays", "Clients", "Kerb lines", "Links from bays to clients", "Streets"),
)
