"""The templates of a bundle's files."""

from typing import Any

import jinja2

from ldpcforge.bundle.names import inert
from ldpcforge.bundle.ports import counted, pace_of

_environment = jinja2.Environment(
    loader=jinja2.PackageLoader("ldpcforge.bundle"),
    autoescape=jinja2.select_autoescape(["html.j2", "svg.j2"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def _rate(value: float) -> str:
    """Such as 2.5e-4, 1e-3 or 0.85."""
    mantissa, exponent = f"{value:.1e}".split("e")
    if int(exponent) > -2:
        return f"{value:.2g}"
    return f"{mantissa.removesuffix('.0')}e{int(exponent)}"


_environment.filters |= {
    "inert": inert,
    "counted": counted,
    "pace_of": pace_of,
    "grouped": "{:,}".format,
    "whole": "{:,.0f}".format,
    # With "z", what rounds to zero has no sign.
    "fixed": "{:z.{}f}".format,
    "figures": lambda value: f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}",
    "rate": _rate,
}


def render(template: str, **values: Any) -> str:
    return _environment.get_template(f"{template}.j2").render(values)
