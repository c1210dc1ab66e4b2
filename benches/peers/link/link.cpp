// Runs link.v for a number of simulated microseconds, and prints how many bytes one end received.
#include <cinttypes>
#include <cstdio>
#include <cstdlib>

#include "Vlink.h"

int main(int argc, char** argv) {
    const long long microseconds = argc == 2 ? std::atoll(argv[1]) : 0;
    if (microseconds <= 0) {
        std::fprintf(stderr, "usage: link MICROSECONDS\n");
        return 2;
    }
    Vlink link;
    const auto run = [&link](long long cycles) {
        while (cycles--) {
            link.clk = 0;
            link.eval();
            link.clk = 1;
            link.eval();
        }
    };
    link.rst = 1;
    run(3);
    link.rst = 0;
    run(100 * microseconds);
    link.final();
    if (link.wrong) {
        std::fprintf(stderr, "a wrong character or a link error\n");
        return 1;
    }
    std::printf("bytes=%" PRIu64 "\n", static_cast<uint64_t>(link.bytes));
    return 0;
}
