"""The qubits and edges of a coupling, in whichever form it is held. No SDK is imported."""

import numbers
import statistics
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import networkx as nx

from leafsep.errors import LeafsepError

_FORMS = (
    'Give "line", a list of edges such as [(0, 1), (1, 2)], a dict of each qubit\'s neighbours, a'
    " graph, a Qiskit CouplingMap, Target or backend, or a Cirq device."
)
_NAME_THE_RATE = "Name an error rate, as in (0, 1, {'error': 0.01}) or a column headed 'error'."
_HOLDERS = ("topology_graph", "connectivityGraph", "coupling_map", "coupling", "edges", "links")
"""The keys or attributes under which Braket, Qiskit, pytket and networkx's JSON keep the edges."""


class Edge(NamedTuple):
    first: Any
    second: Any
    attributes: Mapping[Any, Any]


class Listing(NamedTuple):
    """A coupling's qubits and edges as the user named them, not yet numbered."""

    qubits: list[Any]
    """The coupling's qubits. Those on an edge may be left out."""
    edges: list[Edge]
    attributes: Mapping[Any, Mapping[Any, Any]] = {}
    """The attributes of each qubit that carries any."""


def listing_of(coupling: Any) -> Listing:
    if isinstance(coupling, Listing):
        return coupling
    if isinstance(coupling, nx.Graph):
        return Listing(list(coupling), _read_edges(coupling.edges(data=True)), coupling.nodes)
    if hasattr(coupling, "get_edges"):  # a CouplingMap
        return Listing(coupling.physical_qubits, _read_edges(coupling.get_edges()))
    if hasattr(coupling, "weighted_edge_list"):  # rustworkx's, whose edges may carry anything
        rows = coupling.weighted_edge_list()
        kept = [(a, b, x if isinstance(x, Mapping | float) else None) for a, b, x in rows]
        return Listing(list(coupling.node_indices()), _read_edges(kept))
    metadata: Any = getattr(coupling, "metadata", coupling)
    if hasattr(metadata, "nx_graph"):  # Cirq's
        return Listing(list(metadata.qubit_set), listing_of(metadata.nx_graph).edges)
    for name in _HOLDERS:
        held = coupling.get(name) if isinstance(coupling, dict) else getattr(coupling, name, None)
        if is_collection(held):
            nodes = coupling.get("nodes", ()) if isinstance(coupling, dict) else ()
            carried = {
                node["id"]: node for node in nodes if isinstance(node, dict) and "id" in node
            }
            return listing_of(held)._replace(attributes=carried) if carried else listing_of(held)
    if isinstance(coupling, Mapping):
        return _read_mapping(coupling)
    if not is_collection(coupling):
        shown = repr(coupling) if isinstance(coupling, str) else f"a {type(coupling).__name__}"
        shown = f"the class {coupling.__name__} itself" if isinstance(coupling, type) else shown
        raise LeafsepError(f"coupling is {shown}, which names no edges. {_FORMS}")
    return Listing([], _read_edges(coupling))


def is_collection(value: Any) -> bool:
    is_iterable = isinstance(value, Iterable) or hasattr(type(value), "__getitem__")
    return is_iterable and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def _read_mapping(coupling: Mapping[Any, Any]) -> Listing:
    """Read a mapping from each edge to what it carries, or from each qubit to its neighbours."""
    if all(isinstance(key, tuple) and _is_payload(value) for key, value in coupling.items()):
        return Listing([], _read_edges((*key[:2], value) for key, value in coupling.items()))
    rows: list[tuple[Any, ...]] = []
    for qubit, around in coupling.items():
        if not is_collection(around):
            raise LeafsepError(
                f"The coupling gives {around!r} for {qubit!r}, not a list of neighbours. {_FORMS}"
            )
        pairs = around.items() if isinstance(around, Mapping) else ((q, None) for q in around)
        rows += ((qubit, *pair) for pair in pairs)
    return Listing(list(coupling), _read_edges(rows))


def _is_payload(value: Any) -> bool:
    """Whether `value` is what an edge carries, as opposed to a qubit's neighbours."""
    if isinstance(value, Mapping):
        return all(isinstance(key, str) for key in value)
    return value is None or isinstance(value, numbers.Real)


def _read_edges(given: Iterable[Any]) -> list[Edge]:
    """Read a list of edges. Bare numbers on them are error rates, if they look like rates."""
    rows = [_read_edge(place, edge) for place, edge in enumerate(given)]
    bare = {place: x for place, (*_, x) in enumerate(rows) if isinstance(x, numbers.Real)}
    rates = [float(x) for x in bare.values()]
    are_errors = any(0 < x < 1 for x in rates) and statistics.median_low(rates) < 0.5
    if are_errors := are_errors and all(0 <= x <= 1 for x in rates):
        message = f"The number after each edge is read as its error rate. {_NAME_THE_RATE}"
        warnings.warn(message, stacklevel=2)
    elif bare and (len(bare) < len(rows) or len({*rates}) > 1):  # equal weights mark no coupler
        place = min(bare)
        raise LeafsepError(
            f"Edge {place} of the coupling is {rows[place]!r}, not a pair. {_NAME_THE_RATE}"
        )
    return [
        Edge(a, b, x if isinstance(x, Mapping) else {"error": x} if are_errors else {})
        for a, b, x in rows
    ]


def _read_edge(place: int, edge: Any) -> tuple[Any, Any, Any]:
    """Read one edge as its two qubits and what it carries."""
    if isinstance(edge, Mapping):
        rest = dict(edge)
        if {"source", "target"} <= rest.keys():
            return rest.pop("source"), rest.pop("target"), rest
    elif is_collection(edge):
        match list(edge):
            case [first, second]:
                return first, second, None
            case [first, second, None | Mapping() | numbers.Real() as payload]:
                return first, second, payload
    raise LeafsepError(f"Edge {place} of the coupling is {edge!r}, not a pair. {_FORMS}")
