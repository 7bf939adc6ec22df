"""The packages for vendors' block designers name the ports that the Verilog has."""

import re
from xml.etree import ElementTree

import pytest
from pyEDAA.IPXACT import Component

import ldpcforge

SPIRIT = {"": "http://www.spiritconsortium.org/XMLSchema/SPIRIT/1685-2009"}
TOPS = {"x": "component.xml", "x_encoder": "encoder/component.xml"}


class PlainComponent(Component.Component):
    """The library checks a file against the standard's schema, but reads no vendor's extensions."""

    def Parse(self, element):  # noqa: N802
        if not element.tag.endswith("vendorExtensions"):
            super().Parse(element)


@pytest.fixture(scope="module", params=[{"framing": "count"}, {"tkeep": True, "reset": "low"}])
def folder(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("packages")
    ldpcforge.generate("ccsds-tc-32", path, top="x", encoder=True, parallelism=1, **request.param)
    return path


def ports_of(verilog):
    header = verilog.read_text().split("\nmodule ", 1)[1].split("\n);", 1)[0]
    found = re.findall(r"^ +(in|out)put \w+ (?:\[(\d+):0\] )?(\w+)", header, re.MULTILINE)
    return {name: (way, int(high or 0) + 1) for way, high, name in found}


@pytest.mark.parametrize("top", TOPS)
def test_ip_xact_is_valid_and_has_the_ports(folder, top):
    path, ports = folder / TOPS[top], ports_of(folder / f"rtl/{top}.v")
    component = PlainComponent(path, parse=True)
    assert component.VLNV.Name == top
    assert [each.FileCount for each in component.FileSets.values()] == [1, 1]
    tree = ElementTree.parse(path)
    sources = (each.text for each in tree.iterfind(".//file/name", SPIRIT))
    assert {(path.parent / each).resolve() for each in sources} == {folder / f"rtl/{top}.v"}
    assert ports == {
        port.findtext("name", namespaces=SPIRIT): (
            port.findtext("wire/direction", namespaces=SPIRIT),
            int(port.findtext("wire/vector/left", "0", SPIRIT)) + 1,
        )
        for port in tree.iterfind("model/ports/port", SPIRIT)
    }
    assert {each.text for each in tree.iterfind(".//physicalPort/name", SPIRIT)} == set(ports)


@pytest.mark.parametrize("top", TOPS)
def test_platform_designer_and_the_waveform_have_the_ports(folder, top):
    ports, script = ports_of(folder / f"rtl/{top}.v"), (folder / f"{top}_hw.tcl").read_text()
    added = re.findall(
        r"^add_interface_port \w+ (\w+) \w+ (In|Out)put (\d+)$", script, re.MULTILINE
    )
    assert {name: (way.lower(), int(width)) for name, way, width in added} == ports
    shown = re.findall(
        rf"^{top}_tb\.dut\.(\w+)", (folder / f"tb/{top}.gtkw").read_text(), re.MULTILINE
    )
    assert set(shown) == set(ports)
