"""The commands and their options. The compiler loads on first use, so `--help` is quick."""

import cmath
import json
import re
import sys
from typing import Annotated, Any, Literal

import typer

import leafsep
from leafsep.cli.edges import read_coupling, read_layout
from leafsep.cli.messages import progress, reporting, say, warn
from leafsep.cli.output import STANDARD_STREAM, check_destination, write_text
from leafsep.cli.subroutines import choose_builder
from leafsep.errors import LeafsepError

OBJECT_TARGETS = ("qiskit", "cirq", "pennylane")
_VARIABLE = re.compile(r"(?:\([^()\s]*\)|\[[^][\s]*\]|[^,\s])+")
"""One name in a list. A comma within brackets, as in x(1,2), is a part of it."""

app = typer.Typer(
    help="Compile a quantum state into an exact circuit with few CX gates.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _parse_filler(text: str) -> object:
    from leafsep.states.inputs.magnitudes import (
        parse_number,  # loads NumPy, which `--help` can spare
    )

    if not isinstance(number := parse_number(text), complex) or cmath.isfinite(number):
        return number
    raise ValueError(f"{text} is not finite")


File = Annotated[
    str | None,
    typer.Argument(
        metavar="FILE",
        help="A .npy, .npz, JSON, CSV, TSV, text, OpenQASM, Stim, LP or MPS file, or Pauli strings;"
        " - is standard input.",
    ),
]
Dicke = Annotated[
    tuple[int, int] | None,
    typer.Option(metavar="N W", help="In place of FILE: the Dicke state of N qubits and weight W."),
]
LeafSize = Annotated[
    int | None, typer.Option("-k", "--k", help="Leaf size. By default the compiler chooses.")
]
Normalize = Annotated[
    bool, typer.Option("--normalize", help="Rescale a state whose norm is more than 1% off.")
]
Axes = Annotated[
    Literal["lpr", "lrp", "plr", "prl", "rlp", "rpl"] | None,
    typer.Option(
        metavar="ORDER",
        help="For an MPS in an .npz file: the order of its left, physical and right axes, such as"
        " lpr (the default) or quimb's lrp.",
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="CODE",
        help="For an MPS with sites of more than two states: binary, gray, one-hot, or a bitstring"
        " for each state, such as 00,01,11.",
    ),
]
Variables = Annotated[
    str | None,
    typer.Option(
        metavar="NAME,...",
        help="For an LP or MPS model: all its variables, from the left of the bitstring.",
    ),
]
EffortOption = Annotated[
    Literal["low", "normal", "high"],
    typer.Option(help="How much search and solving to spend on fewer gates."),
]
PadWith = Annotated[
    complex | None,
    typer.Option(
        parser=_parse_filler,
        metavar="NUMBER",
        help="Fill a short vector up to a power of two with this, then normalise.",
    ),
]


def _show_version(asked: bool) -> None:
    if asked:
        with reporting():
            write_text(f"leafsep {leafsep.__version__}\n", STANDARD_STREAM)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Options that come before a command."""


@app.command("compile")
def compile_command(
    context: typer.Context,
    file: File = None,
    dicke: Dicke = None,
    output: Annotated[
        str,
        typer.Option(
            "-o", "--output", metavar="PATH", help="Where to write; untouched if the run fails."
        ),
    ] = STANDARD_STREAM,
    target: Annotated[
        str,
        typer.Option(
            help="qasm3, qasm2, qasm3-pennylane, qasm3-braket, stim (the default for"
            " a .stim output), or a plugin's name."
        ),
    ] = "qasm3",
    bit_order: Annotated[
        Literal["big", "little"] | None,
        typer.Option(help="big (the default) puts the leftmost bit on wire 0; Qiskit is little."),
    ] = None,
    k: LeafSize = None,
    method: Annotated[
        Literal["auto", "paper"],
        typer.Option(help="The cheapest construction, or the published algorithm."),
    ] = "auto",
    objective: Annotated[
        Literal["cx", "depth", "error", "t"],
        typer.Option(
            help="Minimise the CX count, its depth, the error on a calibrated chip, or the T count"
            " of a Clifford and T circuit."
        ),
    ] = "cx",
    min_fidelity: Annotated[
        float | None, typer.Option(help="Below 1, trade fidelity for gates down to this value.")
    ] = None,
    max_error: Annotated[
        float | None,
        typer.Option(help="The floor as a distance, sqrt(1 - fidelity). The least is 1e-6."),
    ] = None,
    max_cx: Annotated[
        int | None, typer.Option(help="Take the best fidelity within this many CX gates.")
    ] = None,
    cx_error: Annotated[
        float | None,
        typer.Option(help="The error of one CX: pick the circuit that does best under it."),
    ] = None,
    effort: EffortOption = "normal",
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="After this long, take the best circuit so far."),
    ] = None,
    coupling: Annotated[
        str | None,
        typer.Option(metavar="line|FILE", help="Keep every CX on a line, or on a file's edges."),
    ] = None,
    layout: Annotated[
        str | None,
        typer.Option(metavar="Q,Q,...", help="The device qubit on which each qubit ends."),
    ] = None,
    ancillas: Annotated[
        bool, typer.Option("--ancillas", help="Allow one ancilla per leaf.")
    ] = False,
    max_ancillas: Annotated[
        int | None,
        typer.Option(
            help="The most work qubits. By default a reflection takes one, and"
            " --objective t as many as help."
        ),
    ] = None,
    controlled: Annotated[
        bool, typer.Option("--controlled", help="Add a control, as the leftmost qubit.")
    ] = False,
    reflection: Annotated[
        bool, typer.Option("--reflection", help="Write exp(-i angle |state><state|).")
    ] = False,
    angle: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBER|NAME",
            help="The reflection's angle in radians (pi by default), or a free parameter's name.",
        ),
    ] = None,
    inverse: Annotated[
        bool, typer.Option("--inverse", help="Write the circuit that takes the state to zeros.")
    ] = False,
    normalize: Normalize = False,
    pad_with: PadWith = None,
    axes: Axes = None,
    encoding: Encoding = None,
    variables: Variables = None,
    verify: Annotated[
        bool, typer.Option("--verify", help="Simulate the circuit and report its error.")
    ] = False,
) -> None:
    """Write a circuit that prepares the state, and its cost to standard error."""
    with reporting(file, output, coupling):
        source = context.get_parameter_source("target")
        if source and source.name == "DEFAULT" and output.lower().endswith(".stim"):
            target = "stim"
        _require_text(target, is_text=target not in OBJECT_TARGETS)
        build = choose_builder(controlled, reflection, angle, inverse)
        edges = read_coupling(coupling)
        qubits = read_layout(layout, edges)
        leafsep.backends.check_target(
            target, bit_order, edges not in (None, "line") or bool(qubits)
        )
        if objective == "t":
            _require_clifford_t_target(target)
        check_destination(output, file, None if coupling == "line" else coupling)
        state = _read_state(file, dicke, normalize, pad_with, axes, encoding, variables)
        floor: dict[str, Any] = {} if min_fidelity is None else {"min_fidelity": min_fidelity}
        with reporting(*map(str, qubits or ()), is_of_options=True), progress("compiling"):
            program = build(
                state,
                k,
                method=method,
                objective=objective,
                max_error=max_error,
                max_cx=max_cx,
                cx_error=cx_error,
                effort=effort,
                time_limit=time_limit,
                coupling=edges,
                layout=qubits,
                ancillas=ancillas,
                max_ancillas=max_ancillas,
                **floor,
            )
            text = program.emit(target, bit_order=bit_order)
        if type(text).__module__.partition(".")[0] == "stim":
            text = f"{text}\n"
        _require_text(target, is_text=isinstance(text, str))
        verdict = _verify(program, state) if verify else None
        write_text(str(text), output)
        say(str(program))
        if verdict:
            say(verdict)


@app.command("analyze")
def analyze_command(
    file: File = None,
    dicke: Dicke = None,
    k: LeafSize = None,
    normalize: Normalize = False,
    pad_with: PadWith = None,
    axes: Axes = None,
    encoding: Encoding = None,
    variables: Variables = None,
    effort: EffortOption = "normal",
    tradeoff: Annotated[
        bool, typer.Option("--tradeoff", help="Also show the CX count at several fidelities.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
) -> None:
    """Show the state's structure, and the cost and fidelity of each construction."""
    with reporting(file):
        state = _read_state(file, dicke, normalize, pad_with, axes, encoding, variables)
        with progress("analyzing"):
            analysis = leafsep.analyze(state, k, effort=effort, tradeoff=tradeoff)
        sys.set_int_max_str_digits(0)  # a count of feasible strings may have 30,000
        text = json.dumps(analysis.to_dict(), indent=2) if as_json else str(analysis)
        write_text(text + "\n", STANDARD_STREAM)


def _read_state(
    file: str | None,
    dicke: tuple[int, int] | None,
    normalize: bool,
    pad_with: complex | None,
    axes: str | None,
    encoding: str | None,
    variables: str | None,
) -> "leafsep.states.State":
    from leafsep.states.rules.state import RuleState  # loads NumPy, which `--help` can spare

    if encoding is not None and (dicke or variables is not None):
        raise LeafsepError("--encoding is for an MPS in an .npz file. Leave it out.")
    if variables is not None and (dicke or axes):
        raise LeafsepError("--variables is for an LP or MPS model, without --dicke or --axes.")
    if file is not None and dicke is not None:
        raise LeafsepError("Both a file and --dicke were given. Choose one.")
    if dicke is not None:
        if axes:
            raise LeafsepError("--axes is for an MPS in an .npz file, not --dicke. Leave it out.")
        return leafsep.states.dicke(*dicke)
    if file is None:
        raise LeafsepError("No state was given. Name a file, - for standard input, or --dicke N W.")
    with progress("reading"):
        if variables is None:
            codes = encoding.split(",") if encoding and "," in encoding else encoding
            state = leafsep.states.load(
                file, axes=axes, encoding=codes, normalize=normalize, pad_with=pad_with
            )
        else:
            state = leafsep.states.feasible(file, variables=_VARIABLE.findall(variables))
    if isinstance(state, RuleState):
        say(f"variables, from the left: {','.join(map(str, state.variables))}")
    return state


def _require_text(target: str, *, is_text: bool) -> None:
    if not is_text:
        raise LeafsepError(
            f"The target {target!r} gives a Python object, which cannot be written as text."
            " Use --target qasm3, or call leafsep.compile from Python."
        )


def _require_clifford_t_target(target: str) -> None:
    from leafsep.backends.registry import require_clifford_t_target  # `--help` spares NumPy

    require_clifford_t_target(target)


def _verify(
    program: "leafsep.Program | leafsep.Subroutine", state: "leafsep.states.State"
) -> str | None:
    try:
        with progress("verifying"):
            verification = leafsep.verify(program, state)
    except leafsep.TooLargeToVerify as error:
        warn(f"not verified. {error}")
        return None
    if not verification.ok:
        raise LeafsepError(f"{verification}. Nothing was written. Please report this as a bug.")
    return str(verification)
