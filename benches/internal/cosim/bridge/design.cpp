
// strobe adds this to Verilator's class, with a list of its ports, so that
// main.cpp is the same for every design and is compiled only once.
namespace strobe {

static Vdesign* design;

void create(VerilatedContext* context, void (*port)(void* place, size_t size)) {
    design = new Vdesign{context, ""};
#define PORT(member) port(&design->member, sizeof design->member);
#include "ports.inc"
}

void evaluate() { design->eval(); }

void finish() { design->final(); }

}  // namespace strobe
