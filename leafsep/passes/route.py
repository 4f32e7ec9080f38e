"""The pass that puts gates onto a device's couplers."""

from attrs import evolve

from leafsep.device.noise.relocation import relocate_circuit
from leafsep.device.routing.router import Router
from leafsep.ir import Circuit
from leafsep.ir.cost import cost_of
from leafsep.passes.orient import orient
from leafsep.passes.peephole import peephole
from leafsep.passes.pipeline import Pass


def routing(router: Router) -> Pass:
    """Make the routing pass for one device. It takes gates, so it runs after all the others."""

    def route(circuit: Circuit) -> Circuit:
        placings = map(peephole, router.placings(circuit))
        best = min(placings, key=lambda placed: cost_of(placed.ops).under(router.aim))
        if not (chip := router.device.calibration):
            return best
        if not (result := router.memo.finished.get(best)):
            moved = relocate_circuit(best, router.device)
            off_limits = (chip.absent | chip.broken).difference(moved.layout or ())
            result = router.memo.finished[best] = orient(evolve(moved, off_limits=off_limits), chip)
        return result

    return route
