// Shows the timing of co-simulation at its outputs, and misbehaves on request.
module probe (
    input  wire        clk,
    input  wire        slow,
    input  wire        rst_n,
    input  wire        din,
    input  wire        sin,
    input  wire [ 3:0] mode,
    input  wire [63:0] pattern,
    output reg         dout,  // din at each rising edge of clk
    output wire        sout,  // sin, inverted at each falling edge of slow
    output reg  [15:0] cycles,
    output wire [69:0] wide,
    output reg  [63:0] now,
    output wire        \odd.name
);
  `include "probe.vh"
  reg flip;
  integer x = 1;

  assign sout = sin ^ flip;
  assign wide = {MARK, pattern};
  assign \odd.name = din;

  always @(negedge slow or negedge rst_n) flip <= rst_n && !flip;

  always @(posedge clk) begin
    dout <= din;
    cycles <= rst_n ? cycles + 1'b1 : 16'd0;
    now <= $time;
    if (cycles == 10) begin
      if (mode == 1) $finish;
      if (mode == 2) $fatal(1, "out of luck");
      if (mode == 3) while (x != 0) x = x * 3 | {31'b0, din};
      if (mode == 4) $display("ten cycles");
    end
  end

  final if (mode == 4) $display("final");
endmodule
