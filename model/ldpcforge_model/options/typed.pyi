# Written by scripts/option_stub.py: change declared.py.
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypedDict

class CodeOptions(TypedDict, total=False):
    z: int
    format: str
    variable: str
    checks: int
    scale_shifts: str
    block_rows: int
    puncture: str | int | Iterable[int]
    puncture_blocks: str | int | Iterable[int]
    shorten: str | int | Iterable[int]
    shortened: int
    punctured: int

class SourceOptions(TypedDict, total=False):
    z: int
    format: str
    variable: str
    checks: int
    scale_shifts: str
    block_rows: int
    puncture: str | int | Iterable[int]
    puncture_blocks: str | int | Iterable[int]
    shorten: str | int | Iterable[int]
    shortened: int
    punctured: int
    k: int
    e: int
    base_graph: int
    tbs: int
    g: int
    layers: int
    rv: str | int | Iterable[int]
    nref: int
    bytes: int
    cbps: int
    stbc: bool
    target_rate: str | float
    modulation: str
    interleaver: str
    outer: str

class DecoderOptions(TypedDict, total=False):
    rule: str
    factor: float | str | Mapping[int, float]
    offset: float
    corrections: str
    middle_llr: float
    bits: str | Sequence[int]
    step: float
    hard_llr: float
    saturation: str
    scale: str | tuple[Sequence[int], Sequence[int]]
    genetic: str | Mapping[str, float | str]
    schedule: str
    iterations: int
    early_stop: bool

class DesignOptions(TypedDict, total=False):
    z: int
    format: str
    variable: str
    checks: int
    scale_shifts: str
    block_rows: int
    puncture: str | int | Iterable[int]
    puncture_blocks: str | int | Iterable[int]
    shorten: str | int | Iterable[int]
    shortened: int
    punctured: int
    k: int
    e: int
    base_graph: int
    tbs: int
    g: int
    layers: int
    rv: str | int | Iterable[int]
    nref: int
    bytes: int
    cbps: int
    stbc: bool
    target_rate: str | float
    modulation: str
    interleaver: str
    outer: str
    rule: str
    factor: float | str | Mapping[int, float]
    offset: float
    corrections: str
    middle_llr: float
    bits: str | Sequence[int]
    step: float
    hard_llr: float
    saturation: str
    scale: str | tuple[Sequence[int], Sequence[int]]
    genetic: str | Mapping[str, float | str]
    schedule: str
    iterations: int
    early_stop: bool
    parallelism: int
    blocks_per_clock: int | str
    merge_diagonals: bool
    frames_in_flight: int
    copies: int
    llrs_per_beat: int
    bits_per_beat: int
    input_bits: int
    input_shift: int
    tag_bits: int
    output: str
    statistics: bool
    bit_order: str
    framing: str
    tkeep: bool
    pack_llrs: bool
    reset: str
    ram: str
    messages: str
    variable_length: bool
    encoder: bool
    max_z: int
    code_index: int

class LinkOptions(TypedDict, total=False):
    z: int
    format: str
    variable: str
    checks: int
    scale_shifts: str
    block_rows: int
    puncture: str | int | Iterable[int]
    puncture_blocks: str | int | Iterable[int]
    shorten: str | int | Iterable[int]
    shortened: int
    punctured: int
    k: int
    e: int
    base_graph: int
    tbs: int
    g: int
    layers: int
    rv: str | int | Iterable[int]
    nref: int
    bytes: int
    cbps: int
    stbc: bool
    target_rate: str | float
    modulation: str
    interleaver: str
    outer: str
    rule: str
    factor: float | str | Mapping[int, float]
    offset: float
    corrections: str
    middle_llr: float
    bits: str | Sequence[int]
    step: float
    hard_llr: float
    saturation: str
    scale: str | tuple[Sequence[int], Sequence[int]]
    genetic: str | Mapping[str, float | str]
    schedule: str
    iterations: int
    early_stop: bool
    parallelism: int
    blocks_per_clock: int | str
    merge_diagonals: bool
    frames_in_flight: int
    copies: int
    llrs_per_beat: int
    bits_per_beat: int
    input_bits: int
    input_shift: int
    tag_bits: int
    output: str
    statistics: bool
    bit_order: str
    framing: str
    tkeep: bool
    pack_llrs: bool
    reset: str
    ram: str
    messages: str
    variable_length: bool
    encoder: bool
    max_z: int
    code_index: int
    channel: str | Callable[..., object]
    demapper: str
    reads: int
