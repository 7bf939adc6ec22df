"""A core's hierarchy as Verilog modules, of which equal ones are written once."""

import inspect
import re
import textwrap
from collections.abc import Iterator

from amaranth import (
    ClockDomain,
    ClockSignal,
    Fragment,
    Instance,
    Module,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.back import rtlil
from amaranth.lib import data
from amaranth.lib.wiring import In

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.export.expressions import numbered
from ldpcforge_hdl.export.memories import ram_lines, rom_lines
from ldpcforge_hdl.export.module import Interface, ModuleWriter
from ldpcforge_hdl.export.rtlil import Cell, read_rtlil
from ldpcforge_hdl.export.top_ports import port_attributes, stream_ports
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.storage.rom import Rom
from ldpcforge_model.design import Shape

LINE_LENGTH = 100


def to_verilog(core: Block, top: str, shape: Shape) -> str:
    """`core` has the streams `s_axis` and `m_axis`. Every module's name begins with `top`."""
    library = _Library()
    Fragment.get(core, library)  # Amaranth warns of a component that it never saw.
    library.export(core, top, shape)
    return "\n".join(reversed(library.modules))


def _ports(block: Block) -> Iterator[tuple[str, bool, Value]]:
    """Each port's name, whether it is an input, and its value. Each field of a struct is a port."""

    def fields(name: str, value: Value) -> Iterator[tuple[str, Value]]:
        if isinstance(layout := value.shape(), data.StructLayout):
            for field, _ in layout:
                yield from fields(f"{name}_{field}", value[field])
        elif len(Value.cast(value)):
            yield name, Value.cast(value)

    for path, member, signal in block.signature.flatten(block):
        for name, value in fields("_".join(map(str, path)), signal):
            name = re.sub(r"^(._axis)_", r"\1_t", name.replace("_payload_", "_"))
            yield name, member.flow == In, value


class _Library:
    """As the platform, it leaves each block as an instance, to be converted on its own."""

    def __init__(self) -> None:
        self.modules: list[str] = []
        self._blocks: list[Block] = []
        self._known: dict[object, Interface] = {}

    def instance_for(self, block: Block) -> Instance:
        ports = [("i" if is_input else "o", name, value) for name, is_input, value in _ports(block)]
        self._blocks.append(block)
        _hide_names(block)
        domain = ("i", "clk", ClockSignal()), ("i", "rst", ResetSignal())
        return Instance(f"block{len(self._blocks) - 1}", *domain, *ports)

    def export(self, block: Block, name: str, top: Shape | None = None) -> Interface:
        variant = type(block), block.variant
        if variant in self._known:
            return self._known[variant]
        if isinstance(block, Ram):
            inputs, lines = ram_lines(block)
        elif isinstance(block, Rom):
            inputs, lines = rom_lines(block)
        else:
            inputs, lines = self._write(block, name, top)
        summary = " ".join((inspect.getdoc(block) or "").split("\n\n")[0].replace("`", "").split())
        text = "\n".join(map(_wrapped, lines))
        if (summary, text) not in self._known:
            taken = {interface.name for interface in self._known.values()}
            name = next(each for each in numbered(name) if each not in taken)
            outputs = [port for port, is_input, _ in _ports(block) if not is_input]
            self._known[summary, text] = Interface(name, inputs, outputs)
            comment = textwrap.fill(
                summary, LINE_LENGTH, initial_indent="// ", subsequent_indent="// "
            )
            self.modules.append(f"{comment}\nmodule {name} (\n{text}\nendmodule\n")
        if block.variant is not None:
            self._known[variant] = self._known[summary, text]
        return self._known[summary, text]

    def _write(self, block: Block, name: str, top: Shape | None) -> tuple[list[str], list[str]]:
        m = Module()
        m.domains.sync = domain = ClockDomain()
        signals = {"clk": domain.clk, "rst": domain.rst}
        if top and top.reset == "low":
            domain.clk.name, reset = top.clock_port, Signal(name=top.reset_port)
            signals = {top.clock_port: domain.clk, top.reset_port: reset}
            m.d.comb += domain.rst.eq(~reset)
        is_input = dict.fromkeys(signals, True)
        _hide_names(block)
        ports = {port: (inward, value) for port, inward, value in _ports(block)}
        for port in stream_ports(top) if top else ports:
            is_input[port], value = ports[port]
            signals[port] = Signal(len(value), name=port)
            m.d.comb += value.eq(signals[port]) if is_input[port] else signals[port].eq(value)
        block.build(m)
        netlist = read_rtlil(
            rtlil.convert(m, platform=self, ports=list(signals.values()), emit_src=False)
        )

        def interface_of(cell: Cell) -> Interface:
            inner = self._blocks[int(cell.kind.removeprefix("block"))]
            return self.export(inner, f"{name}_{re.sub(r'[0-9]', '', cell.name)}")

        writer = ModuleWriter(netlist, is_input, interface_of)
        return writer.write(top_attributes=port_attributes(top) if top else {})


def _hide_names(block: Block) -> None:
    """Amaranth would give a net the name of any port that it reaches, in place of its driver's."""
    for _, _, signal in block.signature.flatten(block):
        Value.cast(signal).name = ""


def _wrapped(line: str) -> str:
    if len(line) <= LINE_LENGTH or "(*" in line:
        return line.rstrip()
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    return textwrap.fill(
        line, LINE_LENGTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
