"""The datasheet: one HTML page, made from the records that a bundle holds."""

import base64
import os
from collections.abc import Mapping

import numpy as np

from ldpcforge.bundle import records
from ldpcforge.bundle.folder import OutputFolder, digest
from ldpcforge.bundle.manifest import Bundle
from ldpcforge.bundle.ports import decoder_ports, encoder_ports, length_fields, output_frame
from ldpcforge.bundle.rendering import render
from ldpcforge.bundle.sheet.commands import channel_flags, remake_commands, search_command
from ldpcforge.bundle.sheet.curves import MOST_PANELS, current_curves, curve_figure, png
from ldpcforge.bundle.sheet.matrix import matrix_picture
from ldpcforge.bundle.sheet.nr import graph_facts, throughput_figure
from ldpcforge.bundle.sheet.speed import clock_rates, early_stops, frame_clocks, timed_bursts
from ldpcforge.bundle.sheet.timing import timing_diagram
from ldpcforge.reports import Report, SynthReport
from ldpcforge.synthesis.families import FAMILIES
from ldpcforge_model.channel.key import NAMES, USUAL_KEY, describe_channel, key_in
from ldpcforge_model.decoding.arithmetic import FACTOR_GRID
from ldpcforge_model.decoding.options import describe
from ldpcforge_sim.rtl.scoreboard import case_label

DATASHEET = "datasheet.html"
# Those with a routed clock come first.
TARGETS = sorted(FAMILIES, key=lambda target: not FAMILIES[target].router)
SYNTHESES = [records.SYNTHESIS.format(target=target) for target in TARGETS]


def write_datasheet(bundle: Bundle) -> None:
    core, design, folder = bundle.core, bundle.design, OutputFolder(bundle.path)
    stale = []

    def current(name: str, kind: type[Report]) -> Report | None:
        found = bundle.record(name, kind)
        if not found and (bundle.path / name).exists():
            stale.append(name)
        return found

    loss = current(records.LOSS, records.LossRecord)
    rtl_curve = current(records.RTL_CURVE, records.RtlCurveRecord)
    floor = current(records.FLOOR, records.FloorRecord)
    verification = current(records.VERIFICATION, records.VerificationRecord)
    failure = current(records.FAILURE, records.FailureRecord)
    exploration = current(records.EXPLORATION, records.ExplorationRecord)
    syntheses = [found for name in SYNTHESES if (found := current(name, SynthReport))]
    curves, front = current_curves(bundle), bundle.path / records.FRONT
    if loss and not any(each.model for each in curves):
        stale.append(records.CURVE)
    channel = curves[0].channel if curves else USUAL_KEY
    has_front = exploration and front.is_file() and not folder.edited([records.FRONT])
    rates = clock_rates(
        syntheses, core.get("clock_mhz"), exploration["clock"] if exploration else None
    )
    graphs = graph_facts(design, core)
    throughputs = throughput_figure(graphs, core["iterations"], rates[0].mhz) if graphs else None
    drawn = () if graphs else design.codes[:MOST_PANELS]
    page = render(
        "datasheet.html",
        core=core,
        design=design,
        settings=describe(design.decoders[0]),
        stale=stale,
        edited=folder.edited(bundle.described),
        digests={name: digest((bundle.path / name).read_bytes()) for name in bundle.described},
        exploration=exploration,
        search_command=search_command,
        front_picture=base64.b64encode(front.read_bytes()).decode() if has_front else None,
        loss=loss,
        curves=curves,
        floor=floor,
        floor_channel=lambda entry: describe_channel(records.channel_of(entry)),
        channel=describe_channel(channel),
        channel_flags=channel_flags(channel),
        is_users_channel=channel["channel"] not in NAMES,
        by_probability=any(each.axis == "probability" for each in curves),
        explored_channel=describe_channel(key_in(exploration or {})),
        most_pictures=MOST_PANELS,
        curve_picture=base64.b64encode(png(curve_figure(curves))).decode() if curves else None,
        matrices=[matrix_picture(code) for code in drawn],
        graphs=graphs,
        throughput_picture=base64.b64encode(png(throughputs)).decode() if throughputs else None,
        length_fields=length_fields(design),
        factor_grid=FACTOR_GRID,
        in_row_order=all((np.diff(each.check_order) > 0).all() for each in design.decoders),
        decoder_ports=decoder_ports(design).values(),
        encoder_ports=encoder_ports(design).values(),
        output_frame=output_frame(design),
        timing_diagram=timing_diagram,
        frame_clocks=frame_clocks,
        case_label=case_label,
        clock_rates=rates,
        early_stops=early_stops(core, curves),
        bursts=timed_bursts(rtl_curve),
        syntheses=syntheses,
        verification=verification,
        failure=failure,
        commands=remake_commands(core, loss, verification, rtl_curve, floor, syntheses),
    )
    folder.write({DATASHEET: page})


def keep_failure(bundle: Bundle, job: str, message: str) -> None:
    """`job` is the command that found a mismatch, such as "verify"."""
    keep_record(bundle, records.FAILURE, records.FailureRecord(job=job, message=message))


def _may_write(bundle: Bundle, *names: str) -> bool:
    """A bundle may be read-only, or have a file of the user's under one of our names."""
    return os.access(bundle.path, os.W_OK) and not OutputFolder(bundle.path).foreign(names)


def keep_record(bundle: Bundle, name: str, found: Mapping[str, object]) -> None:
    """Add a job's result to the bundle and its datasheet, where the folder lets us."""
    if _may_write(bundle, name, DATASHEET):
        bundle.save_record(name, found)
        write_datasheet(bundle)


def withdraw_stale_results(bundle: Bundle) -> None:
    """For the start of a job, which may end with no record to keep."""
    if _may_write(bundle, DATASHEET) and OutputFolder(bundle.path).edited(bundle.described):
        write_datasheet(bundle)
