"""A core compiled by Verilator into a library, fast enough to check every frame of a curve."""

import ctypes
import os
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ldpcforge_model.arrays import Ints, Llrs
from ldpcforge_model.decoding.decoder import Decoded
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_model.design import Design, Shape, field_bits
from ldpcforge_model.errors import CheckFailedError, MissingToolError
from ldpcforge_sim.programs import process_group, run_program
from ldpcforge_sim.rtl.frames import (
    answers_to,
    difference,
    input_bytes,
    output_bytes,
    words_of,
)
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


def compile_core(top: str, sources: Sequence[Path], shape: Shape, folder: Path) -> Path:
    """The library, built in `folder`."""
    names = [str(copy.relative_to(folder)) for copy in copied_sources(sources, folder)]
    shutil.copyfile(Path(__file__).with_name("stream.cpp"), folder / "stream.cpp")
    flags = "-fPIC -DINPUT_TLAST" if shape.framing == "tlast" else "-fPIC"
    command = ["verilator", "--cc", "--exe", "--build", "-j", str(os.cpu_count() or 1), "-O3"]
    command += ["-Wno-fatal", "-Wno-lint", "--top-module", top, "--prefix", "Vcore"]
    command += ["-CFLAGS", flags, "-LDFLAGS", "-shared", "-MAKEFLAGS", "OPT_FAST=-O1"]
    command += ["-o", "core.so", *names, "stream.cpp"]
    with process_group() as group:
        require_built(run_program(command, folder, group), "Verilator")
    return folder / "obj_dir" / "core.so"


@cache
def _stream(library: Path) -> Callable[..., int]:
    function = ctypes.CDLL(str(library)).stream
    number, array = ctypes.c_int64, np.ctypeslib.ndpointer(flags="C")
    one_port = array, number, number
    function.argtypes = [number, number, *one_port, number, *one_port, array, number]
    function.restype = number
    return function


@dataclass(frozen=True, eq=False)
class RtlObserver:
    """Watches the Monte Carlo loop: runs each frame through the core, and raises if it differs."""

    library: Path
    design: Design
    code_index: int
    timeout: int

    def __call__(self, first: int, llrs: Llrs, decoded: Decoded) -> None:
        design, shape, user = self.design, self.design.shape, self.design.user
        decoder, values = design.decoders[self.code_index], design.at_port(llrs)
        if design.output_bits > 1:
            decoded = decoded.with_posteriors(decode_frames(decoder, llrs, soft=True).posteriors)
        answers = answers_to(design, decoder.code, values, decoded)
        beats = np.ascontiguousarray(input_bytes(shape, values))
        items = np.array([answer.items for answer in answers], np.int16)
        due = output_bytes(shape, items, field_bits(design.output_bits))
        output = np.zeros(due.shape, np.uint8)
        status = np.zeros((len(due), -(-user.output_width // 8)), np.uint8)
        arrived = _stream(self.library)(
            len(beats),
            self.timeout,
            beats,
            *beats.shape[1:],
            user.input.pack(code=self.code_index),
            output,
            *due.shape[1:],
            status,
            status.shape[1],
        )
        users = words_of(status)
        wrong = (output != due).any(axis=(1, 2))
        wrong |= [answer.user(shape) != seen for answer, seen in zip(answers, users, strict=True)]
        wrong[arrived:] = True
        if wrong.any():
            at = int(wrong.argmax())
            found = difference(shape, answers[at], Received(words_of(output[at]), users[at], 0))
            detail = found[0] if found and at < arrived else "it did not come out whole"
            raise RtlMismatchError(
                f"the RTL differs from the model in frame {first + at}: {detail}", values[at]
            )
