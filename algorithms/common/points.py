"""The clients and the sites."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException

from ...bridge.inputs import columns, street_rules
from ...bridge.inputs.headers import find_names
from ...bridge.inputs.layers import Source
from ...bridge.inputs.run import Reader, Run
from ...bridge.outputs import styles
from ...engine.reports.palette import VERMILION
from .form import Form

WITHOUT_ID = "Without it, the feature id serves."


def declare_clients(form: Form, *, weight: bool = True, names: bool = True) -> None:
    form.layer(
        "CLIENTS",
        "Clients",
        "The shops, restaurants or other places to serve. A line or a polygon counts at its middle.",
    )
    form.field(
        "CLIENT_ID",
        "Client id",
        f"Names each client in the outputs and in a matrix. {WITHOUT_ID}",
        "CLIENTS",
        advanced=True,
    )
    if names:
        form.field(
            "CLIENT_NAME",
            "Client name",
            "For reports and messages. Without it, a field called `name` serves.",
            "CLIENTS",
            advanced=True,
        )
    if weight:
        form.field(
            "WEIGHT",
            "Client weight",
            "How much each client counts, such as its deliveries a week. Without it, each counts 1.",
            "CLIENTS",
        )


def declare_sites(
    form: Form,
    label: str = "Candidate sites",
    help: str = "The places to choose from.",
    **flags: bool,
) -> None:
    form.layer("SITES", label, f"{help} A line or a polygon counts at its middle.", **flags)
    form.field(
        "SITE_ID",
        "Site id",
        f"Names each site in the outputs and in a matrix. {WITHOUT_ID}",
        "SITES",
        advanced=True,
    )


def declare_unreached(form: Form) -> None:
    """For a plan that has to leave some clients out."""
    form.layer_output(
        "UNREACHED",
        "Unreached clients",
        "The clients that the plan leaves out, with `client_id` and the `reason`.",
        style=styles.single(VERMILION, 1.5, "triangle"),
    )
    form.number_output("UNREACHED_COUNT", "Number of clients left out")


def declare_required(form: Form, example: str = "an existing bay", *, advanced: bool = False) -> None:
    form.field(
        "REQUIRED",
        "Required sites",
        f"1 or yes marks a site that every plan has, such as {example}.",
        "SITES",
        advanced=advanced,
    )


def read_clients(run: Run, **more: tuple[str, Reader]) -> Any:
    """With the column `weight`, if WEIGHT is given, and `name`, if the clients have names."""
    clients = run.layer("CLIENTS", "CLIENT_ID", _geometry(run), weight=("WEIGHT", columns.numbers), **more)
    _read_level(run, clients)
    _read_names(run, clients)
    if not any(clients.columns.get("weight", [1])):
        raise QgsProcessingException(
            f"{columns.describe(clients, run.text('WEIGHT'), 'WEIGHT')} is zero for every client."
        )
    return clients


def read_sites(run: Run, **more: tuple[str, Reader]) -> Any:
    return run.layer("SITES", "SITE_ID", _geometry(run), **more)


def _read_names(run: Run, clients: Source) -> None:
    if run.given("CLIENT_NAME"):
        clients.columns["name"] = columns.texts(clients, run.text("CLIENT_NAME"), "CLIENT_NAME")
    elif run.algorithm.parameterDefinition("CLIENT_NAME") is not None:
        street_rules.read_texts(clients, "name")


def has_levels(run: Run) -> bool:
    return bool(find_names("level", run.origin("CLIENTS").fields.names()))


def _read_level(run: Run, clients: Source) -> None:
    """A shop's floor, as OpenStreetMap has it."""
    if run.given("STREETS"):
        street_rules.read_texts(clients, "level")


def _geometry(run: Run) -> str:
    return "optional" if run.given("MATRIX") else "any"
