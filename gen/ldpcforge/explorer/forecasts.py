"""The clock and the area to expect of a core: estimates, corrected by each trial."""

from ldpcforge.explorer.cores import CompiledCore
from ldpcforge.explorer.specification import Specification
from ldpcforge.synthesis.estimate import NO_AREA, Area, estimate, estimate_encoder
from ldpcforge.synthesis.structure import EncoderStructure
from ldpcforge_hdl.timing import compile_encoder
from ldpcforge_model.decoding.arithmetic import Arithmetic

# A core that was never routed may be this much faster than its nearest neighbour that was.
HEADROOM = 1.08
# Another format or limit places differently, so a core is not relied on to repeat its clock.
DERATING = 0.98


class Clocks:
    def __init__(self, spec: Specification) -> None:
        self._spec = spec
        self._routed: dict[CompiledCore, float] = {}
        self._relied_on: dict[CompiledCore, float] = {}

    @property
    def highest(self) -> float:
        if self._spec.clock:
            return self._spec.clock
        return max(self._routed.values(), default=self._spec.device.usual_mhz) * HEADROOM

    def likely(self, core: CompiledCore) -> float:
        """For a figure that is shown."""
        if self._spec.clock or not self._routed:
            return self._spec.clock or self._spec.device.usual_mhz
        return self._routed[min(self._routed, key=core.distance_to)]

    def optimistic(self, core: CompiledCore) -> float:
        """For the choice of what to try: a guess too high costs a trial, one too low costs area."""
        if core in self._relied_on:
            return self._relied_on[core]
        return self._spec.clock or self.likely(core) * HEADROOM

    def learn(self, core: CompiledCore, routed: float | None, effective: float) -> None:
        """At `effective` MHz the schedule gives the throughput that was measured at the ports."""
        if routed:
            self._routed[core] = routed
        self._relied_on[core] = effective * DERATING


class Areas:
    """Of the decoder and any encoder together."""

    def __init__(self, family: str) -> None:
        self._family = family
        self._synthesized: dict[tuple[CompiledCore, Arithmetic], Area] = {}
        self._ratios: dict[CompiledCore, float] = {}
        # Of all that is searched, an encoder depends on the width of its ports alone.
        self._estimated_encoders: dict[int, Area] = {}
        self._synthesized_encoders: dict[int, Area] = {}

    def estimated(self, core: CompiledCore, arithmetic: Arithmetic) -> Area:
        return self._estimated_decoder(core, arithmetic).plus(self._estimated_encoder(core))

    def likely(self, core: CompiledCore, arithmetic: Arithmetic) -> Area:
        return self._likely_decoder(core, arithmetic).plus(self.likely_encoder(core))

    def likely_encoder(self, core: CompiledCore) -> Area:
        return self._synthesized_encoders.get(core.bits_per_beat) or self._estimated_encoder(core)

    def learn(self, core: CompiledCore, arithmetic: Arithmetic, decoder: Area) -> None:
        self._synthesized[core, arithmetic] = decoder
        self._ratios[core] = decoder.luts / self._estimated_decoder(core, arithmetic).luts

    def learn_encoder(self, core: CompiledCore, encoder: Area) -> None:
        self._synthesized_encoders[core.bits_per_beat] = encoder

    def _estimated_decoder(self, core: CompiledCore, arithmetic: Arithmetic) -> Area:
        return estimate(core.structure, arithmetic, self._family)

    def _likely_decoder(self, core: CompiledCore, arithmetic: Arithmetic) -> Area:
        """The estimate errs alike on cores with one kind of network, and most so on one core."""
        if known := self._synthesized.get((core, arithmetic)):
            return known
        area = self._estimated_decoder(core, arithmetic)
        alike = [each for each in self._ratios if each.is_like(core)]
        ratio = self._ratios[min(alike, key=core.distance_to)] if alike else 1
        return area._replace(luts=round(area.luts * ratio))

    def _estimated_encoder(self, core: CompiledCore) -> Area:
        design, beat = core.program.design, core.bits_per_beat
        if not design.shape.encoder:
            return NO_AREA
        if beat not in self._estimated_encoders:
            structure = EncoderStructure.of(compile_encoder(design))
            self._estimated_encoders[beat] = estimate_encoder(structure, self._family)
        return self._estimated_encoders[beat]
