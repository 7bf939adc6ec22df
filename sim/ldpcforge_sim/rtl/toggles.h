// Which bits of a Verilated core rose, and which fell, from one clock to the next.
// Verilator's own --coverage-toggle tests bit by bit, which makes a core of 27 lanes 20 to 100
// times slower. This compares whole words of the model's memory.
#include <cstdint>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#include "verilated.h"
#include "verilated_syms.h"

class Toggles {
    struct Signal {
        std::string name;
        uintptr_t address;
        int bits;
    };
    struct Word {
        const uint64_t* now;
        uint64_t before, rose, fell;
    };
    std::vector<Signal> signals;
    std::vector<Word> words;
    std::map<uintptr_t, size_t> word_at;  // by an address over 8
    bool has_sampled = false;

    void add(const std::string& name, const VerilatedVar& variable) {
        const auto address = reinterpret_cast<uintptr_t>(variable.datap());
        const int bits = variable.dims() ? variable.elements(0) : 1;
        signals.push_back({name, address, bits});
        for (uintptr_t at = address / 8; at <= (address + (bits - 1) / 8) / 8; at++)
            if (word_at.emplace(at, words.size()).second)
                words.push_back({reinterpret_cast<const uint64_t*>(at * 8), 0, 0, 0});
    }

public:
    explicit Toggles(VerilatedContext& context) {
        for (const auto& scope : *context.scopeNameMap())
            if (scope.second->varsp())
                for (const auto& each : *scope.second->varsp())
                    if (!each.second.udims() && !each.second.isParam())
                        add(std::string(scope.first) + "." + each.first, each.second);
    }

    void sample() {
        const uint64_t counts = has_sampled ? ~uint64_t(0) : 0;
        for (Word& word : words) {
            const uint64_t now = *word.now, changed = (now ^ word.before) & counts;
            word.rose |= changed & now;
            word.fell |= changed & ~now;
            word.before = now;
        }
        has_sampled = true;
    }

    // A line for each signal: its name, and the bits that rose and that fell, the highest first.
    void write(const char* path) const {
        std::ofstream file(path);
        for (const Signal& signal : signals) {
            std::string rose, fell;
            for (int bit = signal.bits - 1; bit >= 0; bit--) {
                const uintptr_t place = signal.address % 8 * 8 + bit;
                const Word& word = words[word_at.at(signal.address / 8 + place / 64)];
                rose += '0' + (word.rose >> place % 64 & 1);
                fell += '0' + (word.fell >> place % 64 & 1);
            }
            file << signal.name << ' ' << rose << ' ' << fell << '\n';
        }
    }
};
