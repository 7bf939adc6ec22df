"""The options as types of keyword arguments. scripts/option_stub.py writes them out for mypy."""

import operator
from functools import reduce
from typing import TypedDict

from ldpcforge_model.options import declared


def _typed_dict(name, *groups, without=()):
    options = [each for group in groups for each in group.options().values()]
    types = {
        each.name: reduce(operator.or_, each.types) for each in options if each.name not in without
    }
    kind = TypedDict(name, types, total=False)
    kind.__doc__ = " ".join(group.__doc__ for group in groups)
    return kind


CodeOptions = _typed_dict("CodeOptions", declared.CodeSettings)
SourceOptions = _typed_dict("SourceOptions", declared.SourceSettings)
DecoderOptions = _typed_dict("DecoderOptions", declared.DecoderSettings)
DesignOptions = _typed_dict("DesignOptions", declared.DesignSettings)
# The jobs that take a gain name it themselves. A search does not, since its step is one.
LinkOptions = _typed_dict(
    "LinkOptions", declared.DesignSettings, declared.ChannelSettings, without=("llr_gain",)
)
