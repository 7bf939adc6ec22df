// Frames back to back through a Verilated core, for ldpcforge_sim.rtl.compiled.
// Ports are copied as little-endian bytes, which is how Verilator stores every width.
#include <cstdint>
#include <cstring>

#include "Vcore.h"

static void tick(Vcore& core) {
    core.CLOCK = 1;
    core.eval();
    core.CLOCK = 0;
}

// A beat is the bytes of tdata and any tkeep, those of tuser, and one for tlast.
struct Beats {
    uint8_t* bytes;
    int64_t count, data_bytes, user_bytes;

    uint8_t* data(int64_t beat) const { return bytes + beat * (data_bytes + user_bytes + 1); }
    int64_t keep_bytes() const { return TKEEP ? (data_bytes + 8) / 9 : 0; }
    uint8_t* keep(int64_t beat) const { return user(beat) - keep_bytes(); }
    uint8_t* user(int64_t beat) const { return data(beat) + data_bytes; }
    uint8_t& last(int64_t beat) const { return user(beat)[user_bytes]; }
};

// Returns the number of beats that came out before `frames` had ended, `out` was full, or none
// came for `timeout` clocks. `clocks` gets that of each frame's last beat, from the first input.
extern "C" int64_t stream(Beats in, Beats out, int64_t frames, int64_t* clocks, int64_t timeout) {
    VerilatedContext context;
    Vcore core{&context};
    core.CLOCK = 0;
    core.RESET = ACTIVE;
    core.s_axis_tvalid = 0;
    core.m_axis_tready = 1;
    std::memset(&core.s_axis_tdata, 0, sizeof core.s_axis_tdata);
    std::memset(&core.s_axis_tuser, 0, sizeof core.s_axis_tuser);
    core.eval();
    tick(core);
    core.RESET = !ACTIVE;

    int64_t sent = 0, received = 0, ended = 0, clock = 0;
    for (int64_t waited = 0; ended < frames && received < out.count && waited < timeout; waited++) {
        core.s_axis_tvalid = sent < in.count;
        if (core.s_axis_tvalid) {
            std::memcpy(&core.s_axis_tdata, in.data(sent), in.data_bytes - in.keep_bytes());
#if TKEEP
            std::memcpy(&core.s_axis_tkeep, in.keep(sent), in.keep_bytes());
#endif
            std::memcpy(&core.s_axis_tuser, in.user(sent), in.user_bytes);
#if INPUT_TLAST
            core.s_axis_tlast = in.last(sent);
#endif
        }
        core.eval();
        clock += sent > 0;
        sent += core.s_axis_tvalid && core.s_axis_tready;
        if (core.m_axis_tvalid) {
            std::memcpy(out.data(received), &core.m_axis_tdata, out.data_bytes - out.keep_bytes());
#if TKEEP
            std::memcpy(out.keep(received), &core.m_axis_tkeep, out.keep_bytes());
#endif
            std::memcpy(out.user(received), &core.m_axis_tuser, out.user_bytes);
            out.last(received++) = core.m_axis_tlast;
            if (core.m_axis_tlast) clocks[ended++] = clock;
            waited = 0;
        }
        tick(core);
    }
    core.final();
    return received;
}
