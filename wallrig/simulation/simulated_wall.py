"""Describes the wall to the simulator: what [simulation.wall] states, and the default wall for the rest."""

from collections.abc import Collection
from dataclasses import replace

from simulators.wall import Wall, WallProperties
from wallrig.files.setup import Setup
from wallrig.files.simulation_table import SimulationTable, WallTable
from wallrig.simulation import typical
from wallrig.simulation.default_wall import default_wall, shear_span

DOWEL_STIFFNESS = 60.0  # kN/mm
SLIDES_FROM = 0.6  # of the wall's strength, where the slip is stated


def simulated_wall(setup: Setup, simulation: SimulationTable, control_ends: Collection[str]) -> WallProperties:
    specimen, given, default = setup.test.specimen, simulation.wall, default_wall(setup)
    cracking, peak, ultimate = _displacements(given, [drift * specimen.height for drift in default.drifts])
    right_end_share = given.right_end_share
    if right_end_share is None:  # the control sensor's end stays with the beam
        right_end_share = float("left" in control_ends) if len(control_ends) == 1 else 0.5
    first_drop = typical.FIRST_DROP * peak if simulation.rig.kind == "typical" else None
    wall = WallProperties(
        specimen.length,
        specimen.height,
        specimen.thickness,
        setup.plan.vertical_load.load,
        shear_strength=given.shear_strength or default.shear_strength,
        cracking_displacement=cracking,
        peak_displacement=peak,
        ultimate_displacement=ultimate,
        elastic_modulus=(given.elastic_modulus or 0.0) / 1000 or default.elastic_modulus,
        compressive_strength=(given.compressive_strength or 0.0) / 1000 or default.compressive_strength,
        bar_moment=default.bar_moment if given.bar_moment is None else given.bar_moment * 1000,
        rocking_rotation=given.rocking_rotation,
        cyclic_loss=given.cyclic_loss,
        base_friction=given.base_friction or default.base_friction,
        dowel_stiffness=given.dowel_stiffness or DOWEL_STIFFNESS,
        end_spread=given.end_spread,
        brittle_drops=given.brittle_drops,
        brittle_loss=given.brittle_loss,
        brittle_time=given.brittle_time,
        brittle_displacement=given.brittle_displacement or first_drop,
        right_end_share=right_end_share,
        sudden_spread=given.sudden_spread,
        axial_share=default.axial_share,
    )
    return _sliding(wall, given, shear_span(setup))


def _displacements(given: WallTable, defaults: list[float]) -> tuple[float, float, float]:
    """A default that would be out of order with what is given keeps its proportion to that instead."""
    first, middle, last = defaults
    cracking, peak, ultimate = given.cracking_displacement, given.peak_displacement, given.ultimate_displacement
    if peak is None:
        if (cracking or 0.0) < middle < (ultimate or 2 * middle):
            peak = middle
        elif cracking and ultimate:
            peak = (cracking + ultimate) / 2
        else:
            peak = middle * (cracking / first if cracking else (ultimate or last) / last)
    return (
        cracking or (first if first < peak else peak * first / middle),
        peak,
        ultimate or (last if last > peak else peak * last / middle),
    )


def _sliding(wall: WallProperties, given: WallTable, span: float) -> WallProperties:
    """With the friction and the dowels that let the base slip as far as is stated, at the wall's strength."""
    if not given.base_slip or given.dowel_stiffness:
        return wall
    loaded = Wall(wall, 0)
    loaded.load(wall.axial_load)
    strength, pressing = min(wall.shear_strength, loaded.moment_capacity / span), wall.axial_load + wall.own_weight
    friction = given.base_friction or min(wall.base_friction, SLIDES_FROM * strength / pressing)
    on_dowels = max(strength - friction * pressing, (1 - SLIDES_FROM) * strength)
    return replace(wall, base_friction=friction, dowel_stiffness=on_dowels / given.base_slip)
