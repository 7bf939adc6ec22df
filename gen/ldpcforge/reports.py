"""What the jobs return: the objects that their commands print with `--json`, as typed dicts.

docs/commands.md gives the meaning of each key. A later release may add keys.
"""

import reprlib
from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict, TypeVar, cast

import msgspec

from ldpcforge_model.channel.key import ChannelKey, OtherScales
from ldpcforge_sim.rtl.coverage import CoverageReport

Report = TypeVar("Report", bound=Mapping[str, Any])


class BriefDict(dict[str, Any]):
    """Shows a line for each key, however long its value is."""

    def __repr__(self) -> str:
        short = reprlib.Repr()
        short.maxlevel, short.maxstring, short.maxlist, short.maxdict = 2, 80, 6, 4
        lines = (f"{key!r}: {short.repr(value)}" for key, value in self.items())
        shown = (f"{line[:157]}..." if len(line) > 157 else line for line in lines)
        return "{" + ",\n ".join(shown) + "}"


def brief(report: Report) -> Report:
    """The same dict, fit to be the last line of a notebook's cell."""
    return cast(Report, BriefDict(report))


def validated(document: Any, kind: type[Report]) -> Report:
    """`document` as it is, if it has the keys and types of `kind`; else msgspec's error."""
    # The converted copy would lose further keys, and have 79.0 for 79.
    msgspec.convert(document, kind)
    report: Report = document
    return report


class Stamp(TypedDict):
    tool_version: str
    format_version: int


class Provenance(Stamp, ChannelKey):
    code: str
    sha256: str
    seed: int


class CodeSizes(TypedDict):
    n: int
    k: int
    transmitted: int
    rate: float
    z: int


class CodeList(TypedDict):
    """What `list_codes` returns: the names, and the `sizes` of each code by its name."""

    codes: list[str]
    sizes: dict[str, CodeSizes]
    protographs: list[str]


class PacketReport(TypedDict):
    options: str
    k: int
    transmitted: int
    rate: float
    blocks: int
    code: str
    steps: dict[str, int | bool | str | list[int]]


class NearBlocks(TypedDict):
    z: int
    strided: bool
    lacking_edges: int
    multi_diagonal_blocks: int


class CodeReport(CodeSizes):
    """What `describe_code` returns. Tallies are keyed by a length or a degree, as text."""

    name: str
    m: int
    rank: int
    edges: int
    girth: int | None
    sha256: str
    cycles: dict[str, int | None]
    checks_by_girth: dict[str, int | None]
    variables_by_girth: dict[str, int | None]
    checks_by_degree: dict[str, int]
    variables_by_degree: dict[str, int]
    punctured: list[int]
    shortened: list[int]
    message_positions: list[int]
    near_blocks: NotRequired[NearBlocks]
    packet: NotRequired[PacketReport]
    lightest_word: NotRequired[list[int] | None]
    lightest_weight: NotRequired[int | None]
    shortest_ring: NotRequired[int | None]


class ThresholdReport(TypedDict):
    """What `threshold` returns. `base` has the edge counts, and `punctured` its unsent columns."""

    name: str
    base: list[list[int]]
    punctured: list[int]
    rate: float
    threshold_db: float
    capacity_db: float
    gap_db: float
    stability_db: float | None
    iterations: int
    j_function: str
    distance_bound: int | None
    rings: bool


class SearchRow(TypedDict):
    method: str
    tiling: str
    free_values: int
    evaluations: int
    base: list[list[int]] | None
    threshold_db: float | None


class SearchReport(ThresholdReport):
    """What `search` returns: the best protograph, and a row for each of the `searches`."""

    searches: list[SearchRow]
    seed: int


class Format(TypedDict):
    """The decoder options of a fixed-point decoder, as applied."""

    rule: str
    bits: str
    step: float
    hard_llr: NotRequired[float]
    middle_llr: NotRequired[float]
    offset: NotRequired[float]
    factor: NotRequired[float | str]
    corrections: NotRequired[str]
    saturation: str
    scale: NotRequired[str]
    schedule: str
    iterations: int
    early_stop: bool


class CountedSets(TypedDict):
    a: int
    b: int
    count: int


class SetsReport(TypedDict):
    """What `absorbing_sets` returns: each class that has any."""

    sets: list[CountedSets]
    symmetries: int
    code: str
    sha256: str
    tool_version: str


class TrappingSets(CountedSets):
    share: float
    columns: list[int]


class FloorPoint(OtherScales):
    ebn0: float
    bler: float
    interval: list[float]
    frames: int
    frame_errors: int
    effective_errors: float
    doubt: str | None
    unexplained: float
    sets: list[TrappingSets]
    seconds: float


class FloorReport(Provenance):
    """What `floor` returns. `sets` are those of the point with the least noise."""

    points: list[FloorPoint]
    sets: list[TrappingSets]
    settings: dict[str, object]


class FloorGoal(OtherScales):
    bler: float
    ebn0: float


class EstimatedFloor(TypedDict, total=False):
    """Under a floor target, of a format that may meet the loss."""

    floor_bler: float
    floor_interval: list[float]


class MeasuredFormat(Format, OtherScales, EstimatedFloor):
    """The loss is None if the format does not reach the BLER."""

    loss_db: float | None
    loss_interval: list[float] | None
    ebn0: float | None
    confirmed: bool
    error_floor: bool | None
    above_waterfall: list[dict[str, Any]]
    clipped: float
    zeroed: float
    stored_bits: int


class SweptFormat(MeasuredFormat):
    value: float


class SweepReport(TypedDict):
    setting: str
    points: list[SweptFormat]


class QuantizeReport(Provenance):
    """The evidence behind the pick of `quantize`. `best` is None if no format meets the target."""

    candidates: list[MeasuredFormat]
    best: MeasuredFormat | None
    nearest: MeasuredFormat | None
    unreached: list[MeasuredFormat]
    sweep: NotRequired[SweepReport]
    packet: NotRequired[str]
    bler: float
    max_loss: float | None
    reference_ebn0: float
    floor: NotRequired[FloorGoal]
    reference_esn0: NotRequired[float]
    reference_probability: NotRequired[float]


class CodeSpeed(TypedDict):
    clocks_per_iteration: float
    lone_clocks_per_iteration: float
    input_clocks: int
    output_clocks: int
    latency_clocks: int
    lanes_busy: float
    input_wait_clocks: NotRequired[int]
    test_passes: NotRequired[float]


class CoreCode(CodeSpeed):
    name: str
    sha256: str
    n: int
    k: int
    transmitted: int
    worst_latency_clocks: NotRequired[int]
    throughput_mbps: NotRequired[float]
    latency_us: NotRequired[float]
    worst_latency_us: NotRequired[float]
    z: NotRequired[int]
    least_rows: NotRequired[int]
    most_rows: NotRequired[int]
    most_shortened: NotRequired[int]
    most_punctured: NotRequired[int]


class RowSpeed(CodeSpeed):
    code_index: int
    rows: int


class CModelFiles(TypedDict):
    header: str
    sources: list[str]
    selftest: str
    dpi_package: str
    dpi_sources: list[str]


class MismatchReport(TypedDict):
    frame: int | None
    bit: int | None
    case: str
    code_index: int
    iteration_limit: int
    length: NotRequired[dict[str, int]]
    message: str
    input: str
    waveform: str | None


class EncoderReport(TypedDict, total=False):
    """`generate` gives the keys up to `clocks_per_frame`, `verify` the others, and `build` all."""

    top: str
    sources: list[str]
    bits_per_beat: int
    lanes: int
    clocks_per_frame: list[int]
    frames: int
    mismatches: int
    cases: dict[str, int]
    latency_clocks: int | None
    compiled_frames: int
    queued_latency_clocks: int
    coverage: CoverageReport
    first_mismatch: MismatchReport


class CoreFormat(Format):
    """The decoder options and the core options, as applied."""

    parallelism: int
    blocks_per_clock: NotRequired[int | str]
    frames_in_flight: int
    copies: NotRequired[int]
    llrs_per_beat: int
    bits_per_beat: int
    input_bits: int
    input_shift: int
    tag_bits: int
    output: str
    merge_diagonals: NotRequired[bool]
    statistics: NotRequired[bool]
    messages: NotRequired[str]
    variable_length: NotRequired[bool]
    bit_order: str
    framing: str
    tkeep: NotRequired[bool]
    pack_llrs: NotRequired[bool]
    reset: NotRequired[str]
    ram: str


class CoreFacts(Stamp):
    top: str
    sources: list[str]
    llr_bits: int
    network: str
    memory_bits: dict[str, int]
    rom_bits: NotRequired[dict[str, int]]
    input_user: NotRequired[dict[str, list[int]]]
    output_user: NotRequired[dict[str, list[int]]]
    codes: list[CoreCode]
    row_speeds: NotRequired[list[RowSpeed]]
    clock_mhz: NotRequired[float]
    c_model: CModelFiles
    encoder: NotRequired[EncoderReport]


class CoreReport(CoreFacts, CoreFormat):
    """What `generate` returns: the content of the bundle's `core.json`."""


class BenchReport(TypedDict):
    frames: int
    mismatches: int
    cases: dict[str, int]
    latency_clocks: int | None
    compiled_frames: NotRequired[int]
    queued_latency_clocks: NotRequired[int]
    coverage: NotRequired[CoverageReport]
    first_mismatch: NotRequired[MismatchReport]


class VerifyReport(BenchReport):
    """What `verify` returns. The Verilog equals the model if `mismatches` is 0."""

    simulator: str
    cocotb_simulator: NotRequired[str]
    verilog_was_run: bool
    seed: int
    encoder: NotRequired[EncoderReport]


class BuildReport(CoreReport, VerifyReport, ChannelKey):
    """What `build` returns. The loss is that of `loss_code`, and None if it was not reached."""

    verified: bool
    loss_code: str
    bler: float | None
    loss_db: float | None
    loss_interval: tuple[float, float] | None
    reference_iterations: int
    datasheet: str


class Area(TypedDict):
    luts: int
    logic_luts: int
    memory_luts: int
    inverters: int
    ffs: int
    dsps: int
    brams: int | float  # Read back from a checkpoint, 2 must not become 2.0.


# A routed path has the delays, and any other its `lut_levels`.
CriticalPath = TypedDict(
    "CriticalPath",
    {"from": str, "to": str, "logic_ns": float, "routing_ns": float, "lut_levels": int},
    total=False,
)


class Timing(TypedDict):
    fmax_mhz: float | None
    critical_path: CriticalPath
    seed: NotRequired[int]
    utilization: NotRequired[dict[str, dict[str, int]]]


class Alms(TypedDict, total=False):
    alms: int


class SynthReport(Area, Alms, Timing):
    """What `synth` returns. `fmax_mhz` is None on a target that is not routed."""

    target: str
    device: str
    tools: str
    bram_kbits: int
    blocks: dict[str, Area]


class FurtherGeometry(TypedDict, total=False):
    """The first two where they are not 1, and the others under a latency requirement."""

    blocks_per_clock: int | str
    copies: int
    llrs_per_beat: int
    latency_us: float


class EncoderArea(TypedDict, total=False):
    encoder_luts: int
    encoder_brams: float


class ExploredDesign(Format, FurtherGeometry, EncoderArea, OtherScales, EstimatedFloor):
    """Area, clock and throughput are estimates, unless `synthesized` and `measured_at_ports`. The
    area includes that of any encoder."""

    parallelism: int
    frames_in_flight: int
    loss_db: float
    loss_interval: list[float]
    ebn0: float
    error_floor: bool | None
    luts: int
    brams: float
    estimated_luts: int
    clock_mhz: float
    fmax_mhz: float | None
    clocks_per_frame: float
    throughput_mbps: float
    early_stop_mbps: float
    synthesized: bool
    measured_at_ports: bool
    on_front: bool
    misses: list[str]


class Verdict(TypedDict, total=False):
    verified: bool
    frames: int
    mismatches: int
    first_mismatch: MismatchReport
    simulator: str
    verilog_was_run: bool
    datasheet: str


class ExploreReport(Provenance, Verdict):
    """What `explore` returns. `core` and the keys of its verdict are there only if `best` is."""

    candidates: list[ExploredDesign]
    best: ExploredDesign | None
    nearest: list[ExploredDesign]
    fewer_lanes: dict[str, float] | None
    early_stop_frames: int
    bler: float
    max_loss: float
    floor: NotRequired[FloorGoal]
    throughput: float
    mean_at: NotRequired[float]
    max_latency: NotRequired[float]
    target: str
    device: str
    clock: float | None
    reference_iterations: int
    core: NotRequired[CoreReport]


class FolderReport(Stamp):
    files: list[str]
    seed: int


class Claim(TypedDict):
    claim: str
    paper: str
    measured: str
    holds: bool | None


class Note(TypedDict):
    subject: str
    measured: str


class StudyReport(FolderReport):
    """What `study` returns. A claim's `holds` is None where the sample cannot tell.

    `notes` are findings that get no verdict.
    """

    study: str
    title: str
    quick: bool
    claims: list[Claim]
    notes: list[Note]


class AnalysisReport(FolderReport):
    """What `analyze` returns, with a key for each analysis that was run."""

    code: str
    sha256: str
    decoder: dict[str, Any]
    ebn0: list[float]
    soft_llr: NotRequired[list[dict[str, Any]]]
    factors: NotRequired[dict[str, Any]]
    convergence: NotRequired[list[dict[str, Any]]]
