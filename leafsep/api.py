"""The two ways to compile a state."""

import math
import warnings
from collections.abc import Hashable, Iterable
from typing import Any

from attrs import evolve

from leafsep import backends
from leafsep.backends.registry import require_clifford_t_target
from leafsep.device.reading.coupling import Coupling, is_line, read_device, warn_of_gaps
from leafsep.effort import Effort
from leafsep.errors import ApproximationWarning, LeafsepError
from leafsep.ir import CX, Circuit, Gate, Label
from leafsep.ir.clifford_t import resources_of
from leafsep.ir.cost import UNLIMITED, cost_of
from leafsep.options import UNSET, Method, Options
from leafsep.passes import DEFAULT, Pass, run
from leafsep.passes.route import routing
from leafsep.program import Program
from leafsep.progress import limited_to, log
from leafsep.request import goal_of, query_of
from leafsep.search.archive import Candidate, Query
from leafsep.search.cost_models import Objective
from leafsep.search.lookahead import Workers
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.circuits.state import CircuitState
from leafsep.states.inputs.checks import whole_number
from leafsep.states.inputs.coerce import StateLike, as_state


def synthesize(
    state: StateLike,
    k: int | None = None,
    *,
    method: Method = "auto",
    objective: Objective = "cx",
    min_fidelity: float = UNSET,
    max_error: float | None = None,
    max_cx: int | None = None,
    cx_error: float | None = None,
    effort: Effort = "normal",
    time_limit: float | None = None,
    coupling: Coupling = None,
    layout: Iterable[Hashable] | None = None,
    ancillas: bool = False,
    max_ancillas: int | None = None,
    normalize: bool = False,
    pad_with: complex | None = None,
    passes: Iterable[Pass] | None = None,
) -> Program:
    """A program that takes |0...0> to `state`, global phase included.

    Args:
        state: A vector, `{bitstring: amplitude}`, a SciPy sparse vector, a Qiskit `Statevector`,
            a QuTiP ket, a Qiskit or Cirq circuit, or an object from `leafsep.states`. Index i is
            the bitstring `format(i, f"0{n}b")`.
        k: Leaves are runs of `k` qubits from the left. `None` lets the compiler choose.
        method: "auto" takes the cheapest route that meets `min_fidelity`. "paper" is the
            published algorithm, which warns where it only approximates.
        objective: "cx" for the fewest CX gates, "depth" for the fewest layers of them, "error"
            for the best fidelity times `Program.success` on a calibrated `coupling`, "t" for the
            fewest T gates in a circuit of Clifford and T gates, up to a global phase.
        min_fidelity: 1.0 is exact. A lower value trades fidelity for gates.
        max_error: The floor as a distance, sqrt(1 - fidelity), in place of `min_fidelity`. The
            least is 1e-6, which is also the floor of "t" when none is given.
        max_cx: The best fidelity within this many CX. Only a `min_fidelity` that is given is then
            a floor.
        cx_error: The error of one CX. Picks the circuit with the highest fidelity times
            (1 - cx_error)^CX, among those that meet `min_fidelity` if that is given.
        effort: "low", "normal" or "high": how much search and solving to spend on fewer gates.
        time_limit: Seconds, after which the best circuit so far is returned, or else the first.
        coupling: The pairs that a CX may join: "line", a list of edges, a networkx graph, a
            Qiskit `CouplingMap`, `Target` or backend, or a Cirq device.
        layout: With `coupling`, the device qubit on which each of the state's qubits must end.
        ancillas: Allow the paper's one ancilla per leaf. "auto" is cheaper without them.
        max_ancillas: The most work qubits, which start and end in 0. Left out, "t" takes as many
            as help.
        normalize: Rescale a state whose norm is more than 1% from 1, instead of refusing it.
        pad_with: Fill a short vector up to a power of two with this number, then normalise.
        passes: Run these on the chosen route's IR, in place of `leafsep.passes.DEFAULT`.

    Raises:
        LeafsepError: The input is not a state, an option is wrong, or a size limit is passed.
    """
    return build_program(state, Options.among(locals()))


def compile(
    state: StateLike,
    k: int | None = None,
    *,
    target: str = "qasm3",
    bit_order: backends.BitOrder | None = None,
    method: Method = "auto",
    objective: Objective = "cx",
    min_fidelity: float = UNSET,
    max_error: float | None = None,
    max_cx: int | None = None,
    cx_error: float | None = None,
    effort: Effort = "normal",
    time_limit: float | None = None,
    coupling: Coupling = None,
    layout: Iterable[Hashable] | None = None,
    ancillas: bool = False,
    max_ancillas: int | None = None,
    normalize: bool = False,
    pad_with: complex | None = None,
    passes: Iterable[Pass] | None = None,
) -> Any:
    """Compile `state` to a circuit for `target`, whose own simulator then returns `state`.

    This is `synthesize`, then `Program.emit`.

    Args:
        target: One of `leafsep.backends.targets()`, such as "qiskit", "cirq" or "qasm3".
        bit_order: "big" puts the leftmost qubit on wire 0, "little" on wire n-1. The default
            is the target's habit: little for Qiskit, big for the rest. A device has none.
    """
    options = Options.among(locals())
    on_device = coupling is not None and not (is_line(coupling) and layout is None)
    backends.check_target(target, bit_order, on_device)
    if options.objective == "t":
        require_clifford_t_target(target)
    return build_program(state, options).emit(target, bit_order)


def build_program(state: StateLike, options: Options, wrap: Pass | None = None) -> Program:
    """Read the state, search for its best circuit, and run the user's own passes on that.

    With `wrap`, the search judges each circuit by what that makes of it, and so does the program.
    """
    with limited_to(options.seconds), Workers() as workers:
        log.info("reading the state")
        target = as_state(state, normalize=options.normalize, pad_with=options.pad_with)
        n, is_paper = target.num_qubits, options.method == "paper"
        k = None if options.k is None else whole_number(options.k, "k", 1, n)
        device = read_device(options.coupling, options.layout, n)
        # The paper's gates stay its own, and a Clifford circuit stays one.
        is_kept = is_paper or ((given := target.as_form(CircuitState)) and given.is_clifford)
        goal, query = goal_of(options, device, n, wrap), query_of(options)
        problem = Problem(
            target, k, device=device, slack=goal.slack, may_resynthesize=not is_kept, goal=goal
        )
        search = Search(problem, workers=workers)
        if options.seconds is not None:  # all of it might go on waiting for Numba
            search.best(evolve(query, effort="low"))
        if goal.final_pass:
            return _spell_out(search.answer(query), goal.final_pass)
        found = _answer(search, query)
    gates, result = found.gates, found.result
    if options.passes != DEFAULT:
        gates = _require_only_gates(run(found.source, options.passes))
        finish = routing(found.router) if found.router else wrap
        result = finish(gates) if finish else gates
        if (cx := cost_of(result.ops).cx) > query.budget.cx:
            raise LeafsepError(
                f"The given passes leave {cx:,} CX, and max_cx is {options.max_cx}. The default"
                f" passes leave {found.cost.cx:,}. Raise max_cx, or keep more of those passes."
            )
    if device:
        warn_of_gaps(device, None if options.objective == "error" else result)
    if is_paper and found.fidelity < 1:
        message = (
            f"The paper's tree only approximates this state ({found.route}): fidelity"
            f' {found.fidelity:.12g}. Use method="auto" for an exact circuit.'
        )
        warnings.warn(message, ApproximationWarning, stacklevel=3)
    return Program(found.route, found.fidelity, found.source, options.passes, result, gates, device)


def _spell_out(found: Candidate, final_pass: Pass) -> Program:
    """Make a program of the winner of `objective="t"`, whose arithmetic is not yet gates."""
    log.info("writing %s T gates", f"{(resources := resources_of(found.source.ops)).t_count:,}")
    result = final_pass(found.source)
    # A circuit that is nearly exact is not rounded up, as its global phase is not the state's.
    fidelity = min(found.fidelity, 1 - found.infidelity)
    return Program(found.route, fidelity, found.source, (final_pass,), result, resources=resources)


def _answer(search: Search, query: Query) -> Candidate:
    """The best candidate for `query`. If `max_cx` cannot be met, the refusal says what can."""
    if query.budget == UNLIMITED:
        return search.answer(query)
    if found := search.best(query):
        return found
    within = search.best(evolve(query, min_fidelity=0.0, cx_error=0.0, max_infidelity=math.inf))
    unlimited = evolve(query, budget=UNLIMITED, cx_error=None)
    enough = search.best(unlimited) if within else search.answer(unlimited)
    reachable = [
        f"{found.cost.cx:,} CX reach fidelity {found.fidelity:.12g}"
        for found in (within, enough)
        if found
    ]
    floor = f" and min_fidelity={query.min_fidelity:.12g}" * bool(query.min_fidelity)
    advice = ", or lower min_fidelity" * bool(floor)
    if math.isfinite(query.max_infidelity):
        floor, advice = f" and max_error={query.max_infidelity**0.5:.12g}", " or max_error"
    raise LeafsepError(
        f"No circuit was found within max_cx={query.budget.cx}{floor}."
        f" Of those found, {', and '.join(reachable)}."
        f" Raise max_cx{advice}."
    )


def _require_only_gates(circuit: Circuit) -> Circuit:
    """Return `circuit`, or refuse it if the passes left an op that no backend takes."""
    for op in circuit.ops:
        if not isinstance(op, CX | Gate | Label):
            raise LeafsepError(
                f"The passes left a {type(op).__name__} op, and backends take only gates."
                " Keep leafsep.passes.lower and then leafsep.passes.decompose among them."
            )
    return circuit
