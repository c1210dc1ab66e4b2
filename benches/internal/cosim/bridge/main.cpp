// The program around a Verilated design. strobe puts timed changes of the
// inputs into shared memory; this evaluates them up to the first that changes
// an output. Its counterpart is mailbox.go.
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <thread>
#include <vector>

#include "verilated.h"

namespace strobe {  // design.cpp
void create(VerilatedContext* context, void (*port)(void* place, size_t size));
void evaluate();
void finish();
}  // namespace strobe

namespace {

enum Descriptor { MEMORY = 3, BELL_IN, BELL_OUT, LIFELINE };

struct alignas(64) Post {
    std::atomic<uint32_t> number, reader_asleep;
    uint32_t count, flags, spins;
};

struct Mailbox {
    Post request, response;
    struct {
        uint64_t time_ps, levels;
    } events[256];
    uint64_t values[1];  // each port at the start; with WATCH_ALL, after each event
};

constexpr uint32_t WATCH_ALL = 1, QUIT = 2;                      // flags of a request
constexpr uint32_t DOUT = 1, SOUT = 2, CHANGED = 4, FINISH = 8;  // of a response

// Verilator keeps a port in the smallest integer that holds it.
struct Port {
    void* place;
    size_t size;

    uint64_t get() const {
        if (size == 1) return *static_cast<uint8_t*>(place);
        if (size == 2) return *static_cast<uint16_t*>(place);
        return size == 4 ? *static_cast<uint32_t*>(place) : *static_cast<uint64_t*>(place);
    }
    void set(uint64_t v) const {
        if (size == 1) *static_cast<uint8_t*>(place) = v;
        else if (size == 2) *static_cast<uint16_t*>(place) = v;
        else if (size == 4) *static_cast<uint32_t*>(place) = v;
        else *static_cast<uint64_t*>(place) = v;
    }
};

void await_bell(int descriptor) {
    char bell;
    ssize_t n;
    while ((n = read(descriptor, &bell, 1)) < 0 && errno == EINTR) {}
    if (n != 1) kill(0, SIGKILL);  // strobe has gone; take along whatever the design started
}

void await(Post& post, uint32_t number, uint32_t spins) {
    for (; spins; --spins)
        if (post.number.load(std::memory_order_acquire) == number) return;
    while (post.number.load() != number) {
        post.reader_asleep.store(1);
        if (post.number.load() == number && post.reader_asleep.exchange(0)) return;
        await_bell(BELL_IN);
    }
}

void publish(Post& post, uint32_t number) {
    post.number.store(number);
    if (!post.reader_asleep.exchange(0)) return;
    while (write(BELL_OUT, "", 1) < 0 && errno == EINTR) {}
}

}  // namespace

// The arguments are port numbers: dout, sout, and then one for each bit of an event's levels.
int main(int argc, char** argv) {
    struct stat memory;
    if (argc < 3 || fstat(MEMORY, &memory) != 0 || getpgrp() != getpid()) {
        std::fprintf(stderr, "This program is started by strobe.\n");
        return 2;
    }
    void* const mapped = mmap(nullptr, memory.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, MEMORY, 0);
    if (mapped == MAP_FAILED) {
        std::perror("mmap");
        return 2;
    }
    Mailbox& box = *static_cast<Mailbox*>(mapped);
    uint64_t* const values = box.values;
    for (int descriptor : {MEMORY, BELL_IN, BELL_OUT, LIFELINE}) fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    std::thread(await_bell, LIFELINE).detach();  // ends even a design that hangs
    std::setvbuf(stdout, nullptr, _IOLBF, 0);

    VerilatedContext context;
    context.threads(1);
    context.commandArgs(1, argv);
    static std::vector<Port> ports;
    strobe::create(&context, [](void* place, size_t size) { ports.push_back({place, size}); });
    for (size_t i = 0; i < ports.size(); ++i) ports[i].set(values[i]);
    const Port dout = ports[std::atoi(argv[1])], sout = ports[std::atoi(argv[2])];
    std::vector<Port> driven;
    for (int i = 3; i < argc; ++i) driven.push_back(ports[std::atoi(argv[i])]);

    uint64_t finer = 1, coarser = 1;  // the design's unit of time against a picosecond
    for (int e = context.timeprecision(); e < -12; ++e) finer *= 10;
    for (int e = context.timeprecision(); e > -12; --e) coarser *= 10;

    uint32_t wires = 0, spins = 0;
    for (uint32_t number = 1;; ++number) {
        await(box.request, number, spins);
        const uint32_t count = box.request.count, flags = box.request.flags;
        spins = box.request.spins;
        if (flags & QUIT) break;
        uint32_t done = 0, result = 0;
        uint64_t* value = values;
        while (done < count && !result) {
            const auto event = box.events[done++];
            context.time(event.time_ps * finer / coarser);
            for (size_t i = 0; i < driven.size(); ++i) driven[i].set(event.levels >> i & 1);
            strobe::evaluate();
            const uint32_t now = dout.get() * DOUT | sout.get() * SOUT;
            if (now != wires) result |= CHANGED;
            if (context.gotFinish()) result |= FINISH;
            wires = now;
            if (flags & WATCH_ALL)
                for (const Port& port : ports) *value++ = port.get();
        }
        box.response.count = done;
        box.response.flags = result | wires;
        publish(box.response, number);
    }
    strobe::finish();
    return 0;
}
