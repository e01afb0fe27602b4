"""Drone depots after Lamb, "Planning Delivery-by-Drone Micro-Fulfilment Centres", whose equations are cited."""
