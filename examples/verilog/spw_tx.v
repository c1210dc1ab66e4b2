// SpaceWire transmitter. At each character boundary it takes a time-code, an
// FCT or an N-Char, in that order, or else sends a NULL.
module spw_tx #(
    parameter START_DIVIDER = 10,  // cycles of a bit, outside Run
    parameter RUN_DIVIDER   = 10
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       enable,  // low brings the wires to 0, one after the other
    input  wire       running,
    input  wire       want_time,
    input  wire       want_fct,
    input  wire       want_nchar,
    input  wire [7:0] time_code,
    input  wire [8:0] nchar,  // 9'h100 is EOP, 9'h101 EEP
    output wire       boundary,  // the choice is made on this clock edge
    output reg        dout,
    output reg        sout
);
  localparam DIVIDER_BITS = $clog2((START_DIVIDER > RUN_DIVIDER ? START_DIVIDER : RUN_DIVIDER) + 1);

  reg [DIVIDER_BITS-1:0] divider;
  reg [12:0] bits;  // still to send, from the right
  reg [3:0] left;
  reg parity;  // of the previous character's payload

  wire tick = divider == 0;
  assign boundary = enable && tick && left == 0;

  reg [13:0] next_bits;
  reg [3:0] next_left;
  reg next_parity;
  always @* begin
    if (want_time) {next_bits, next_left, next_parity} = {time_code, 5'b01111, parity, 4'd13, ^time_code};
    else if (want_fct) {next_bits, next_left, next_parity} = {13'b001, parity, 4'd3, 1'b0};
    else if (!want_nchar) {next_bits, next_left, next_parity} = {13'b0010111, parity, 4'd7, 1'b0};
    else if (nchar[8]) {next_bits, next_left, next_parity} = {10'b0, !nchar[0], nchar[0], 1'b1, parity, 4'd3, 1'b1};
    else {next_bits, next_left, next_parity} = {4'b0, nchar[7:0], 1'b0, !parity, 4'd9, ^nchar[7:0]};
  end

  wire value = left == 0 ? next_bits[0] : bits[0];

  always @(posedge clk) begin
    if (!tick) divider <= divider - 1'b1;
    else if (enable || dout || sout)
      divider <= (running ? RUN_DIVIDER[DIVIDER_BITS-1:0] : START_DIVIDER[DIVIDER_BITS-1:0]) - 1'b1;

    if (!enable) begin
      {left, parity} <= 5'b0;
      if (tick) {dout, sout} <= {dout && sout, 1'b0};
    end else if (tick) begin
      {dout, sout} <= {value, sout ^ (value == dout)};
      if (boundary) {bits, left, parity} <= {next_bits[13:1], next_left, next_parity};
      else {bits, left} <= {bits >> 1, left - 1'b1};
    end

    if (rst) begin
      divider <= 0;
      {dout, sout} <= 2'b0;
    end
  end
endmodule
