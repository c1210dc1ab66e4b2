# Builds the peer programs of README.md. `go run ./benches/peers` calls it for those that it needs.

B        ?= build
CXXFLAGS ?= -O2 -std=c++17 -DNDEBUG
SYSTEMC  ?= -lsystemc
CODEC    := $(addprefix ../../examples/verilog/spw_, codec.v rx.v tx.v)

IVERILOG  = iverilog -g2012 -Iverilog
VERILATOR = verilator --cc --exe --build -O3 --x-assign fast --x-initial fast -Wno-lint \
            -Iverilog -MAKEFLAGS "-s OPT_FAST=-O2 OPT_GLOBAL=-O2" --Mdir $@.obj -o $(abspath $@)
VL_DRIVER = --top-module dut $(abspath verilog/driver.cpp)

$(B):
	mkdir -p $@

$(B)/sc_%: systemc/%.cpp systemc/common.h | $(B)
	$(CXX) $(CXXFLAGS) -o $@ $< $(SYSTEMC)

$(B)/iv_pipeline $(B)/iv_ripple: $(B)/iv_%: verilog/%.v verilog/driver.v verilog/mix.vh | $(B)
	$(IVERILOG) -o $@ verilog/driver.v $<
$(B)/iv_trace: verilog/pipeline.v verilog/driver.v verilog/mix.vh | $(B)
	$(IVERILOG) -DDUMP -o $@ verilog/driver.v $<
$(B)/iv_timers: verilog/timers.v verilog/mix.vh | $(B)
	$(IVERILOG) -o $@ $<

$(B)/vl_pipeline $(B)/vl_ripple: $(B)/vl_%: verilog/%.v verilog/driver.cpp verilog/mix.vh | $(B)
	$(VERILATOR) $(VL_DRIVER) $<
$(B)/vl_trace: verilog/pipeline.v verilog/driver.cpp verilog/mix.vh | $(B)
	$(VERILATOR) $(VL_DRIVER) --trace $<
$(B)/vl_timers: verilog/timers.v verilog/mix.vh | $(B)
	$(VERILATOR) --main --timing --top-module top $<

$(B)/vl_link: link/link.v link/link.cpp $(CODEC) | $(B)
	$(VERILATOR) -MAKEFLAGS OPT_FAST=-O3 --top-module link $(abspath link/link.cpp) $< $(CODEC)

# Verilator's own checks, for CI.
lint:
	verilator --lint-only -Iverilog -Wno-DECLFILENAME --top-module dut verilog/pipeline.v
	verilator --lint-only -Iverilog --top-module dut verilog/ripple.v
	verilator --lint-only -Iverilog --timing --top-module top verilog/timers.v
	verilator --lint-only -Iverilog --timing --top-module top verilog/driver.v verilog/ripple.v
	verilator --lint-only -Wall --top-module link link/link.v $(CODEC)

.PHONY: lint
