// Frames back to back through a Verilated core, for ldpcforge_sim.rtl.compiled.
// Ports are copied as little-endian bytes, which is how Verilator stores every width.
#include <cstdint>
#include <cstring>

#include "Vcore.h"

static void tick(Vcore& core) {
    core.clk = 1;
    core.eval();
    core.clk = 0;
}

// Returns the number of frames that came out, each of `beats_out` beats, before any fault.
extern "C" int64_t stream(int64_t frames, int64_t timeout,
                          const uint8_t* in, int64_t beats_in, int64_t bytes_in, int64_t user_in,
                          uint8_t* out, int64_t beats_out, int64_t bytes_out,
                          uint8_t* status, int64_t bytes_status) {
    VerilatedContext context;
    Vcore core{&context};
    core.clk = 0;
    core.rst = 1;
    core.s_axis_tvalid = 0;
    core.m_axis_tready = 1;
    std::memset(&core.s_axis_tuser, 0, sizeof core.s_axis_tuser);
    std::memcpy(&core.s_axis_tuser, &user_in, 2);
    core.eval();
    tick(core);
    core.rst = 0;

    int64_t sent = 0, received = 0;
    for (int64_t waited = 0; received < frames * beats_out && waited < timeout; waited++) {
        core.s_axis_tvalid = sent < frames * beats_in;
        if (core.s_axis_tvalid) std::memcpy(&core.s_axis_tdata, in + sent * bytes_in, bytes_in);
#ifdef INPUT_TLAST
        core.s_axis_tlast = sent % beats_in == beats_in - 1;
#endif
        core.eval();
        sent += core.s_axis_tvalid && core.s_axis_tready;
        if (core.m_axis_tvalid) {
            if (core.m_axis_tlast != (received % beats_out == beats_out - 1)) break;
            std::memcpy(out + received * bytes_out, &core.m_axis_tdata, bytes_out);
            std::memcpy(status + received / beats_out * bytes_status, &core.m_axis_tuser, bytes_status);
            received++;
            waited = 0;
        }
        tick(core);
    }
    core.final();
    return received / beats_out;
}
