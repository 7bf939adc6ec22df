"""The templates of a bundle's files."""

from typing import Any

import jinja2

from ldpcforge.bundle.names import inert

_environment = jinja2.Environment(
    loader=jinja2.PackageLoader("ldpcforge.bundle"),
    autoescape=jinja2.select_autoescape(["html.j2", "svg.j2"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_environment.filters |= {"inert": inert, "grouped": "{:,}".format}


def render(template: str, **values: Any) -> str:
    return _environment.get_template(f"{template}.j2").render(values)
