"""The findings of the analyses, as lines of text."""

from collections.abc import Mapping
from typing import Any

COMPARISONS = {True: "better than", False: "worse than", None: "not to be told from"}


def bler_text(row: dict[str, Any]) -> str:
    return (
        f"BLER {row['bler']:.2e} ({row['bler_low']:.2e} to {row['bler_high']:.2e}), "
        f"{row['frame_errors']} errors in {row['frames']:,} frames"
    )


def findings_text(found: Mapping[str, Any]) -> list[str]:
    lines = [
        f"soft LLR     {row['soft_llr']:6.2f} in {row['columns']} sent columns "
        + (f"of shortest cycle {row['shortest_cycle']}" if row["shortest_cycle"] else "on no cycle")
        for row in found.get("soft_llr", ())
        if row["degree"] is None
    ]
    if sweep := found.get("factors"):
        for row in sweep["best"]:
            lines.append(f"best factor  --rule {row['rule']} --factor {row['factor']}")
            lines.append(f"             on fresh noise, {bler_text(row)}")
        if sweep["best"][1:]:
            lines.append(f"             ga-nms is {COMPARISONS[sweep['ga_nms_is_better']]} nms")
    return lines + [
        f"{row['ebn0']:g} dB".ljust(13)
        + f"{row['decoder']:<7}{row['mean_iterations']:5.2f} iterations, {bler_text(row)}"
        for row in found.get("convergence", ())
    ]
