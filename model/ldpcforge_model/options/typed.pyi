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

class DecoderOptions(TypedDict, total=False):
    rule: str
    factor: float | str | Mapping[int, float]
    offset: float
    corrections: str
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
    rule: str
    factor: float | str | Mapping[int, float]
    offset: float
    corrections: str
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
    frames_in_flight: int
    llrs_per_beat: int
    bits_per_beat: int
    input_bits: int
    input_shift: int
    tag_bits: int
    output: str
    statistics: bool
    bit_order: str
    framing: str
    ram: str
    encoder: bool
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
    rule: str
    factor: float | str | Mapping[int, float]
    offset: float
    corrections: str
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
    frames_in_flight: int
    llrs_per_beat: int
    bits_per_beat: int
    input_bits: int
    input_shift: int
    tag_bits: int
    output: str
    statistics: bool
    bit_order: str
    framing: str
    ram: str
    encoder: bool
    code_index: int
    modulation: str
    channel: str | Callable[..., object]
    demapper: str
    interleaver: str
    reads: int
