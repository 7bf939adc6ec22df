"""A core compiled by Verilator into a library, fast enough to check every frame of a curve."""

import ctypes
import os
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from ldpcforge_model.arrays import Bits, Ints, Llrs
from ldpcforge_model.decoding.decoder import Decoded
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_model.design import Design, Shape, field_bits
from ldpcforge_model.errors import CheckFailedError, MissingToolError
from ldpcforge_sim.programs import process_group, run_program
from ldpcforge_sim.rtl.frames import (
    Answer,
    Frame,
    answers_to,
    code_of,
    difference,
    input_bytes,
    output_bytes,
    sent_beats,
    words_of,
)
from ldpcforge_sim.rtl.members import Member, of_member, required_decoder
from ldpcforge_sim.rtl.plan import Received
from ldpcforge_sim.rtl.simulators import copied_sources, require_built


class RtlMismatchError(CheckFailedError):
    """`values` are those of the frame at the input port."""

    def __init__(self, message: str, values: Ints) -> None:
        super().__init__(message, values)
        self.values = values

    def __str__(self) -> str:
        return str(self.args[0])


def require_verilator() -> None:
    if missing := [tool for tool in ("verilator", "make") if shutil.which(tool) is None]:
        raise MissingToolError(
            f"--rtl needs {missing[0]}: get Verilator 5, make and a C++ compiler, such as with "
            "`apt install verilator make g++`"
        )


def compile_core(
    top: str, sources: Sequence[Path], shape: Shape, folder: Path, *, optimized: bool = True
) -> Path:
    """The library, built in `folder`. For a few frames it is sooner done if not `optimized`."""
    names = [str(copy.relative_to(folder)) for copy in copied_sources(sources, folder)]
    shutil.copyfile(Path(__file__).with_name("stream.cpp"), folder / "stream.cpp")
    macros = {
        "INPUT_TLAST": int(shape.framing == "tlast"),
        "TKEEP": int(shape.tkeep),
        "CLOCK": shape.clock_port,
        "RESET": shape.reset_port,
        "ACTIVE": int(shape.reset == "high"),
    }
    flags = " ".join(["-fPIC", *(f"-D{name}={value}" for name, value in macros.items())])
    command = ["verilator", "--cc", "--exe", "--build", "-j", str(os.cpu_count() or 1), "-O3"]
    command += ["-Wno-fatal", "-Wno-lint", "--top-module", top, "--prefix", "Vcore"]
    command += [
        "-CFLAGS",
        flags,
        "-LDFLAGS",
        "-shared",
        "-MAKEFLAGS",
        f"OPT_FAST=-O{int(optimized)}",
    ]
    if shutil.which("c++"):
        # conda-forge's Verilator names a compiler whose runtime another Python cannot load.
        command += ["-MAKEFLAGS", "CXX=c++ LINK=c++ AR=ar"]
    command += ["-o", "core.so", *names, "stream.cpp"]
    with process_group() as group:
        require_built(run_program(command, folder, group), "Verilator")
    return folder / "obj_dir" / "core.so"


class _Beats(ctypes.Structure):
    """As in stream.cpp."""

    _fields_ = (
        ("bytes", ctypes.c_void_p),
        ("count", ctypes.c_int64),
        ("data_bytes", ctypes.c_int64),
        ("user_bytes", ctypes.c_int64),
    )


@cache
def _stream(library: Path) -> Callable[..., int]:
    function = ctypes.CDLL(str(library)).stream
    number, array = ctypes.c_int64, np.ctypeslib.ndpointer(np.int64, flags="C")
    function.argtypes = [_Beats, _Beats, number, array, number]
    function.restype = number
    return function


def _bytes_for(bits: int) -> int:
    return -(-bits // 8)


@dataclass(frozen=True, eq=False)
class CompiledCore:
    """A decoder's `library`. So many clocks without an output beat as `timeout` are a hang."""

    library: Path
    design: Design
    timeout: int

    def run(self, frames: Sequence[Frame]) -> list[Received]:
        """Back to back, into a sink that is always ready. After a hang, frames are missing."""
        design, shape = self.design, self.design.shape
        beats, data_bytes, user_bytes = self._input(frames)
        inlet = _Beats(beats.ctypes.data, len(beats), data_bytes, user_bytes)
        items = shape.bits_per_beat or 1
        room = sum(-(-code_of(design, frame.member).n // items) + 1 for frame in frames)
        data_bytes = _bytes_for(items * field_bits(design.output_bits))
        data_bytes += _bytes_for(data_bytes) if shape.tkeep else 0
        user_bytes = _bytes_for(design.user.output_width)
        output = np.zeros((room, data_bytes + user_bytes + 1), np.uint8)
        outlet = _Beats(output.ctypes.data, room, data_bytes, user_bytes)
        clocks = np.zeros(len(frames), np.int64)
        count = _stream(self.library)(inlet, outlet, len(frames), clocks, self.timeout)
        ends = np.flatnonzero(output[:count, -1]) + 1
        data, users = words_of(output[:count, :data_bytes]), output[ends - 1, data_bytes:-1]
        return [
            Received(data[start:end], user, clock)
            for (start, end), user, clock in zip(
                pairwise([0, *ends]), words_of(users), clocks.tolist(), strict=False
            )
        ]

    def _beats(self, frame: Frame) -> Bits:
        shape = self.design.shape
        return sent_beats(
            shape, frame, input_bytes(shape, frame.values[None])[0], shape.llr_field_bits
        )

    def _input(self, frames: Sequence[Frame]) -> tuple[Bits, int, int]:
        """A row for each beat, and the bytes of `{tkeep, tdata}` and of `tuser` in it."""
        user_bytes, parts = _bytes_for(self.design.user.input_width), []
        for frame in frames:
            data = self._beats(frame)
            part = np.zeros(
                (len(data) + frame.extra_beats, data.shape[1] + user_bytes + 1), np.uint8
            )
            part[:, : data.shape[1]] = data[np.arange(len(part)) % len(data)]
            part[0, data.shape[1] : -1] = list(
                frame.user(self.design).to_bytes(user_bytes, "little")
            )
            part[-1, -1] = 1
            parts.append(part)
        return np.concatenate(parts), parts[0].shape[1] - user_bytes - 1, user_bytes

    def check(
        self, frames: Sequence[Frame], answers: Sequence[Answer], first: int = 0
    ) -> list[Received]:
        """As `run`, but raises at a frame that differs. `first` is the number of `frames[0]`."""
        received = self.run(frames)
        for at, (frame, answer) in enumerate(zip(frames, answers, strict=True)):
            found: tuple[str, int | None] | None = "it did not come out whole", None
            if at < len(received):
                found = difference(self.design.shape, answer, received[at])
            if found:
                name = f"frame {first + at}{of_member(frame.member)}"
                raise RtlMismatchError(
                    f"the RTL differs from the model in {name}: {found[0]}", frame.values
                )
        return received


class CompiledEncoder(CompiledCore):
    """The encoder of a design without soft output or statistics, whose ports are alike."""

    def _beats(self, frame: Frame) -> Bits:
        shape, bits = self.design.shape, frame.values.astype(np.uint8)
        return sent_beats(shape, frame, output_bytes(shape, bits[None])[0], 1)


@dataclass(frozen=True, eq=False)
class RtlObserver:
    """Watches the Monte Carlo loop: runs each frame through the core, and raises if it differs."""

    core: CompiledCore
    member: Member

    @property
    def design(self) -> Design:
        return self.core.design

    def __call__(self, first: int, llrs: Llrs, decoded: Decoded) -> None:
        design, (code, length) = self.design, self.member
        decoder, values = required_decoder(design, self.member), design.at_port(llrs)
        if design.output_bits > 1:
            decoded = decoded.with_posteriors(decode_frames(decoder, llrs, soft=True).posteriors)
        frames = [Frame("", row, code, length=length) for row in values]
        self.core.check(frames, answers_to(design, decoder.code, values, decoded), first)
