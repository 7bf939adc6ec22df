"""One module's netlist as Verilog. Only what an output depends on is written."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, groupby
from typing import NamedTuple

from ldpcforge_hdl.export.expressions import Expressions, Variable
from ldpcforge_hdl.export.rtlil import Assignment, Cell, Netlist, Nets, Statement
from ldpcforge_hdl.export.statements import Procedure, block, indented


class Interface(NamedTuple):
    """A module as its parent sees it. It lacks the inputs that it does not read."""

    name: str
    inputs: Sequence[str]
    outputs: Sequence[str]


def declaration(kind: str, name: str, width: int) -> str:
    return f"{kind} [{width - 1}:0] {name}" if width > 1 else f"{kind} {name}"


class ModuleWriter:
    """`ports` says of each port whether it is an input. `interface_of` exports a submodule."""

    def __init__(
        self, netlist: Netlist, ports: Mapping[str, bool], interface_of: Callable[[Cell], Interface]
    ) -> None:
        instances = [cell for cell in netlist.cells if not cell.kind.startswith("$")]
        flops = [cell for cell in netlist.cells if cell.kind == "$dff"]
        operators = [cell for cell in netlist.cells if cell.kind[0] == "$" and cell.kind != "$dff"]
        self._interfaces = {cell.name: (cell, interface_of(cell)) for cell in instances}
        self._flops = {cell.ports["Q"][0].wire: cell for cell in flops if cell.ports["Q"]}
        self._processes = {each[0][0][0].wire: each for each in netlist.processes if each[0][0]}
        self._expressions = Expressions(operators, self._interfaces)
        self._is_input, self._clock = ports, ""
        self._ports: dict[str, Variable] = {}
        self._instance_outputs: dict[tuple[str, str], Variable] = {}
        self._name_nets(netlist)

    def _name_nets(self, netlist: Netlist) -> None:
        """A net keeps the first name that it gets: a port's, an instance's, or else a signal's."""
        declare, places = self._expressions.declare, self._expressions.places
        for name, is_input in self._is_input.items():
            nets = netlist.wires[f"\\{name}"]
            is_whole = is_input or self._is_nameless_register(nets)
            self._ports[name] = declare(name, nets, nets if is_whole else ())
        for name, (cell, interface) in self._interfaces.items():
            for port in interface.outputs:
                nets = cell.ports[port]
                self._instance_outputs[name, port] = declare(f"{name}_{port}", nets, nets)

        # A struct goes by its fields, and an array by its own name.
        structs = {name.rpartition(".")[0] for name in netlist.wires if "[" not in name}
        operators = self._expressions.operators
        for name, nets in netlist.wires.items():
            if name[0] == "$" or name[1:] in self._ports or name in structs or "[" in name:
                continue
            if self._is_nameless_register(nets):
                declare(name, nets, nets).states = netlist.states.get(name, {})
            elif results := [net for net in nets if net.wire in operators and net not in places]:
                declare(name, nets, results)
        next_values = {cell.ports["D"][0].wire for cell in self._flops.values()}
        for wire in [*self._flops, *(each for each in self._processes if each not in next_values)]:
            if nets := tuple(net for net in netlist.wires[wire] if net not in places):
                declare(wire, nets, nets)

    def _is_nameless_register(self, nets: Nets) -> bool:
        """Whether these nets are a stretch of what one `always` block assigns."""
        if not nets or not (nets[0].wire in self._flops or nets[0].wire in self._processes):
            return False
        wire, low = nets[0]
        places = self._expressions.places
        return all(net == (wire, bit) and net not in places for bit, net in enumerate(nets, low))

    def _is_register(self, variable: Variable) -> bool:
        wire = variable.nets[0].wire
        owner, _ = self._expressions.places.get(variable.nets[0], (None, 0))
        return owner is variable and (wire in self._flops or wire in self._processes)

    def _definition(self, variable: Variable) -> list[str]:
        expressions, wire = self._expressions, variable.nets[0].wire
        if not self._is_register(variable):
            return [f"assign {variable.name} = {expressions.text(variable.nets, variable)};"]
        if wire in self._processes:
            body = Procedure(expressions, variable, variable.nets, False).lines(
                self._processes[wire]
            )
            return block("always @*", body)
        flop = self._flops[wire]
        assigned = tuple(flop.ports["D"][net.bit] for net in variable.nets)
        statements: list[Statement] = [Assignment(variable.nets, assigned)]
        if assigned[0].wire in self._processes and assigned[0] not in expressions.places:
            statements = self._processes[assigned[0].wire]
        else:
            assigned = variable.nets
        self._clock = expressions.text(flop.ports["CLK"])
        return Procedure(expressions, variable, assigned, True).lines(statements)

    def _instance(self, cell: Cell, interface: Interface) -> list[str]:
        connections = [
            f".{port}({self._expressions.text(cell.ports[port])})" for port in interface.inputs
        ]
        connections += [
            f".{port}({self._instance_outputs[cell.name, port].name})" for port in interface.outputs
        ]
        return [f"{interface.name} {cell.name} (", *indented(_listed(connections)), ");"]

    def write(self, top_attributes: Mapping[str, str]) -> tuple[list[str], list[str]]:
        """The inputs that the module has, and its lines from the list of ports on.

        Only a top module has attributes for its ports. It keeps those that it does not read.
        """
        instances = [line for each in self._interfaces.values() for line in self._instance(*each)]
        outputs = [each for name, each in self._ports.items() if not self._is_input[name]]
        from_outside = {*self._ports.values(), *self._instance_outputs.values()}
        definitions = {variable: self._definition(variable) for variable in outputs}
        for variable in self._expressions.wanted:  # It grows as each is defined.
            if variable not in from_outside:
                definitions[variable] = self._definition(variable)
        # Reversed, they lead from the inputs to the outputs.
        inner = [each for each in reversed(definitions) if each not in from_outside]
        wires: list[str] = []
        registers: list[str] = []
        for variable in [*inner, *outputs]:
            is_flop = self._is_register(variable) and variable.nets[0].wire in self._flops
            (registers if is_flop else wires).extend(definitions[variable])

        ports = [
            each for each in self._ports.values() if each in outputs or each.read or top_attributes
        ]
        inputs = [each for each in ports if each not in outputs]
        header = [
            self._declared("output " if each in outputs else "input ", each) for each in ports
        ]
        header = _listed(header)
        if top_attributes:
            pairs = zip((top_attributes[each.name] for each in ports), header, strict=True)
            header = list(chain.from_iterable(pairs))
        declared = [*self._instance_outputs.values(), *inner]
        words = set(re.findall(r"\w+", " ".join([*wires, *registers, *instances])))
        paragraphs = [
            [line for each in inner for line in _state_names(each, words)],
            [f"{self._declared('', each)};" for each in declared],
            wires,
            # One block for all registers is a third quicker in an event-driven simulator.
            block(f"always @(posedge {self._clock})", registers) if registers else [],
            instances,
            _sink([*inputs, *declared]),
        ]
        body = [line for paragraph in paragraphs if paragraph for line in ["", *paragraph]][1:]
        return [each.name for each in inputs], [*indented(header), ");", *indented(body)]

    def _declared(self, direction: str, variable: Variable) -> str:
        kind = "reg" if self._is_register(variable) else "wire"
        return declaration(direction + kind, variable.name, len(variable.nets))


def _listed(items: Sequence[str]) -> list[str]:
    return [*(f"{item}," for item in items[:-1]), *items[-1:]]


def _state_names(variable: Variable, used: set[str]) -> list[str]:
    width = len(variable.nets)
    return [
        f"{declaration('localparam', name, width)} = {width}'d{value};"
        for value, name in variable.states.items()
        if name in used
    ]


def _sink(variables: Sequence[Variable]) -> list[str]:
    """Linters take a wire named `unused` to mean that these bits are left over on purpose."""
    parts = []
    for variable in variables:
        for is_read, bits in groupby(range(len(variable.nets)), variable.read.__contains__):
            low, *higher = bits
            if not is_read:
                parts.append(variable.part(low, 1 + len(higher)))
    if not parts:
        return []
    return ["// No output depends on these bits.", f"wire unused = &{{1'b0, {', '.join(parts)}}};"]
