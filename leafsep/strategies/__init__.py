"""Each strategy offers circuits for one kind of structure, in the families of `synthesis`."""

from leafsep.search.goal import Strategy
from leafsep.strategies.circuits.given import given_circuit
from leafsep.strategies.circuits.simulated import run_on_simulation
from leafsep.strategies.direct import direct
from leafsep.strategies.fermions.determinants import givens_networks
from leafsep.strategies.fermions.mapped import fermion_mappings
from leafsep.strategies.fermions.paired import matchgate_networks
from leafsep.strategies.fitting.fitted import fitted_circuits
from leafsep.strategies.fitting.thinned import thinned_circuits
from leafsep.strategies.line.broadcast import ghz_broadcast
from leafsep.strategies.product import independent_blocks
from leafsep.strategies.rules.assignments import assignments
from leafsep.strategies.rules.eliminated import eliminated_rules
from leafsep.strategies.rules.found import found_rules
from leafsep.strategies.rules.nested import nested_counts
from leafsep.strategies.stabilisers.guard import keep_clifford
from leafsep.strategies.stabilisers.searched import stabiliser_circuits
from leafsep.strategies.tensors.low_rank import tensor_trees
from leafsep.strategies.trees.dicke import dicke_states
from leafsep.strategies.trees.found import weight_trees

_BY_STRUCTURE: tuple[Strategy, ...] = (
    fermion_mappings,
    independent_blocks,
    givens_networks,
    matchgate_networks,
    dicke_states,
    weight_trees,
    nested_counts,
    assignments,
    eliminated_rules,
    found_rules,
    ghz_broadcast,
    direct,
    tensor_trees,
    fitted_circuits,
    thinned_circuits,
)
AUTO: tuple[Strategy, ...] = (
    given_circuit,
    stabiliser_circuits,
    *(run_on_simulation(keep_clifford(strategy)) for strategy in _BY_STRUCTURE),
)
"""What `method="auto"` tries."""
