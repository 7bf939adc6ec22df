// Plays bursts on a Verilated core, for verilated.py: from plan.bin into outcomes.bin.
// It pauses, resets and watches the ports as `Monitor` of plan.py does.
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <random>
#include <vector>

#include "Vcore.h"
#include "ports.h"
#if VM_COVERAGE
#include "toggles.h"
#include "verilated_cov.h"
#endif

using Bytes = std::vector<uint8_t>;

// The bytes of each field of a beat. One more byte holds tlast.
struct Layout {
    int64_t data, keep, user;
    int64_t size() const { return data + keep + user + 1; }
};

// A count of -1 is never reached. The beats follow in the file.
struct Burst {
    int64_t beats, frames, timeout, blocked_clocks, quiet_clocks;
    int64_t reset_after_in, reset_after_out, reset_after_clocks;
    double input_stalls, output_stalls;
};

enum Fault { NONE, CHANGED, TOO_MANY, HANG };

// The clocks of each frame's first input beat and last output beat follow, and then the beats.
struct Outcome {
    int64_t fault, pushed_back, output_stalled, was_reset, was_full, frames, beats;
};

// Verilator stores every width as little-endian bytes.
template <class Port>
static const uint8_t* put(Port& port, const uint8_t* from, size_t bytes) {
    std::memset(&port, 0, sizeof port);
    std::memcpy(&port, from, std::min(bytes, sizeof port));
    return from + bytes;
}

template <class Port>
static uint8_t* get(const Port& port, uint8_t* to, size_t bytes) {
    std::memcpy(to, &port, std::min(bytes, sizeof port));
    return to + bytes;
}

static void drive(Vcore& core, const Layout& layout, const uint8_t* beat) {
    beat = put(core.s_axis_tdata, beat, layout.data);
#if TKEEP
    beat = put(core.s_axis_tkeep, beat, layout.keep);
#endif
    beat = put(core.s_axis_tuser, beat, layout.user);
#if INPUT_TLAST
    core.s_axis_tlast = *beat;
#endif
}

static void sample(const Vcore& core, const Layout& layout, uint8_t* beat) {
    beat = get(core.m_axis_tdata, beat, layout.data);
#if TKEEP
    beat = get(core.m_axis_tkeep, beat, layout.keep);
#endif
    *get(core.m_axis_tuser, beat, layout.user) = core.m_axis_tlast;
}

struct Bench {
    Vcore& core;
    Layout in, out;
    std::ofstream& results;
#if VM_COVERAGE
    Toggles toggles{*core.contextp()};
    bool is_flushed = false;  // of the random values that registers start with
#endif

    void tick() {
#if VM_COVERAGE
        is_flushed |= core.m_axis_tvalid && core.RESET != ACTIVE;
        if (is_flushed) toggles.sample();
#endif
        core.CLOCK = 1;
        core.eval();
        core.CLOCK = 0;
    }

    void reset() {
        core.CLOCK = core.s_axis_tvalid = 0;
        core.RESET = ACTIVE;
        core.eval();
        tick();
        core.RESET = !ACTIVE;
    }

    Outcome play(const Burst& burst, const Bytes& sent) {
        std::mt19937_64 random(burst.beats);
        auto pauses = [&](double chance) { return chance > 0 && random() < chance * 0x1p64; };
        Outcome outcome{};
        std::vector<int64_t> starts, clocks;
        Bytes received, beat(out.size()), offered;
        int64_t taken = 0, clock = 0, waited = -burst.blocked_clocks;
        bool is_offering = false, is_first = true;
        while (true) {
            is_offering = taken < burst.beats && (is_offering || !pauses(burst.input_stalls));
            // Without tvalid, the other lines carry noise.
            drive(core, in, &sent[(is_offering ? taken : random() % burst.beats) * in.size()]);
            core.s_axis_tvalid = is_offering;
            core.m_axis_tready = clock >= burst.blocked_clocks && !pauses(burst.output_stalls);
            core.eval();

            clock += taken > 0;
            outcome.pushed_back += is_offering && !core.s_axis_tready;
            outcome.was_full |= clock > 0 && clock == burst.blocked_clocks && is_offering;
            if (is_offering && core.s_axis_tready) {
                if (is_first) starts.push_back(clock);
                is_first = sent[++taken * in.size() - 1];
                is_offering = false;
            }
            const bool is_valid = core.m_axis_tvalid, is_finished = outcome.frames == burst.frames;
            if (is_valid) sample(core, out, beat.data());
            if (!offered.empty() && (!is_valid || beat != offered)) outcome.fault = CHANGED;
            else if (is_valid && is_finished) outcome.fault = TOO_MANY;
            else if (++waited > burst.timeout) outcome.fault = HANG;
            offered.clear();
            if (is_valid && !core.m_axis_tready) {
                offered = beat;
                outcome.output_stalled++;
            } else if (is_valid && !outcome.fault) {
                received.insert(received.end(), beat.begin(), beat.end());
                outcome.beats++;
                if (beat.back()) {
                    const bool has_started = size_t(outcome.frames) < starts.size();
                    clocks.insert(clocks.end(), {has_started ? starts[outcome.frames] : 0, clock});
                    outcome.frames++;
                    waited = 0;
                }
            }
            tick();
            outcome.was_reset = taken == burst.reset_after_in ||
                                outcome.beats == burst.reset_after_out ||
                                clock == burst.reset_after_clocks;
            if (outcome.fault || outcome.was_reset) break;
            if (is_finished && waited >= burst.quiet_clocks) break;
        }
        results.write(reinterpret_cast<char*>(&outcome), sizeof outcome);
        results.write(reinterpret_cast<char*>(clocks.data()), clocks.size() * sizeof clocks[0]);
        results.write(reinterpret_cast<char*>(received.data()), received.size());
        return outcome;
    }
};

template <class Record>
static bool read(std::ifstream& file, Record& record) {
    return bool(file.read(reinterpret_cast<char*>(&record), sizeof record));
}

int main() {
    // Every register and RAM starts at random, which shows a missing reset.
    VerilatedContext context;
    context.randReset(2);
    context.randSeed(1);
    Vcore core{&context};
    std::ifstream plan("plan.bin", std::ios::binary);
    std::ofstream results("outcomes.bin", std::ios::binary);
    Bench bench{core, {}, {}, results};
    read(plan, bench.in);
    read(plan, bench.out);
    bench.reset();
    for (Burst burst; read(plan, burst);) {
        Bytes sent(burst.beats * bench.in.size());
        plan.read(reinterpret_cast<char*>(sent.data()), sent.size());
        const Outcome outcome = bench.play(burst, sent);
        if (outcome.fault) break;
        if (outcome.was_reset) bench.reset();
    }
    core.final();
#if VM_COVERAGE
    context.coveragep()->write("lines.dat");
    bench.toggles.write("toggles.txt");
#endif
    return !results.flush();
}
