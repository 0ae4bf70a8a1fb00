"""The models as plain Pyomo. Add constraints freely, then call `lwm.solve_model`."""

from lwm.models.builders import build_cheapest, build_cp, build_fwa, build_qa, build_rfwa, build_rp

__all__ = ["build_cheapest", "build_cp", "build_fwa", "build_qa", "build_rfwa", "build_rp"]
