"""The results of an earlier bundle that are still true of the new one."""

from contextlib import suppress

import msgspec

from ldpcforge.bundle import records
from ldpcforge.bundle.datasheet import SYNTHESES
from ldpcforge.bundle.folder import OutputFolder, read_document
from ldpcforge.bundle.lifts import measured_codes
from ldpcforge.bundle.manifest import RECORD_FORMAT, Bundle
from ldpcforge.bundle.sheet.curves import current_curves, curve_figure, png
from ldpcforge_model.channel.choice import stored_channel
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.versions import Document
from ldpcforge_sim.montecarlo.experiment import Experiment

# Release 0.1.0 put this in the record of a mismatch when a simulator had failed.
TOOL_FAULT = "the simulation broke off"


def inherit_results(bundle: Bundle, earlier: OutputFolder) -> None:
    """Copy each record of the same design and Verilog, with the files that belong to it.

    The curves and the loss are the model's, so they also outlast a change to the Verilog alone.
    """
    evidence = [name for name in earlier.names if name.startswith(f"{records.EVIDENCE}/")]
    attachments = {
        records.LOSS: [records.CURVE, records.CURVE_PICTURE],
        records.EXPLORATION: [records.CANDIDATES, records.FRONT],
        records.FAILURE: [name for name in evidence if ".." not in name],
    }
    for name in (*attachments, records.VERIFICATION, records.RTL_CURVE, records.FLOOR, *SYNTHESES):
        record = _record(earlier, name)
        if record.get("fingerprint") == bundle.fingerprint and TOOL_FAULT not in str(record):
            _copy(earlier, bundle, [name, *attachments.get(name, [])])
    if not (bundle.path / records.LOSS).exists() and (loss := _same_loss(bundle, earlier)):
        _copy(earlier, bundle, [records.LOSS, records.CURVE])
        bundle.save_record(records.LOSS, loss)
        # The earlier picture has points from the earlier Verilog.
        if (curves := current_curves(bundle)) and not earlier.foreign([records.CURVE_PICTURE]):
            OutputFolder(bundle.path).write({records.CURVE_PICTURE: png(curve_figure(curves))})


def _record(folder: OutputFolder, name: str) -> Document:
    """Empty if it is missing, edited or damaged."""
    with suppress(OSError, ValueError, msgspec.ValidationError):
        if not folder.edited([name]):
            return RECORD_FORMAT.upgraded(read_document(folder.path / name), name)
    return {}


def _copy(earlier: OutputFolder, bundle: Bundle, names: list[str]) -> None:
    """Where the ledger was lost, the record that comes first in `names` vouches for the rest."""
    paths = {name: earlier.path / name for name in names if (earlier.path / name).is_file()}
    theirs = earlier.edited(names) + (earlier.foreign(names) if names[0] in earlier.names else [])
    files = {name: path.read_bytes() for name, path in paths.items() if name not in theirs}
    OutputFolder(bundle.path).write(files)


def _same_loss(bundle: Bundle, earlier: OutputFolder) -> records.LossRecord | None:
    """A run's key covers all that decides its counts. That of a user's function cannot be had."""
    try:
        loss = msgspec.convert(_record(earlier, records.LOSS), records.LossRecord)
        channel = stored_channel(records.channel_of(loss))
    except (msgspec.ValidationError, InputError):
        return None
    decoders = [bundle.design.decoders[index] for index in measured_codes(bundle.design)]
    settings = (Experiment(each, loss["seed"], channel).settings for each in decoders)
    measured = [(code["name"], *code["runs"][:1]) for code in loss["codes"]]
    same = measured == [(each["code"], each["run"]) for each in settings]
    return loss if same and records.LOSS in earlier.names else None
