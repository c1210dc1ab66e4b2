// SpaceWire receiver: finds the first NULL, checks parity and escapes, and
// times disconnects. It samples the wires with clk and takes at most one bit a
// cycle, so no bit may be shorter than a clock period.
module spw_rx #(
    parameter DISCONNECT = 85  // cycles without an edge
) (
    input  wire       clk,
    input  wire       enable,  // low resets the receiver
    input  wire       din,
    input  wire       sin,
    output reg        got_null,  // level: stays high while enabled
    // The rest are pulses. A character comes out once its parity is proven.
    output reg        got_fct,
    output reg        got_nchar,
    output reg        got_time,
    output reg  [8:0] data,  // with got_nchar or got_time; 9'h100 is EOP, 9'h101 EEP
    output reg        err_disconnect,
    output reg        err_parity,
    output reg        err_escape
);
  localparam QUIET_BITS = $clog2(DISCONNECT + 1);
  // A NULL and the parity bit after it, with the first bit on the right.
  localparam [8:0] FIRST_NULL = 9'b0_0010_1110;

  reg [2:0] d, s;  // two synchronising stages, then the sample before
  reg [QUIET_BITS-1:0] quiet;
  reg armed;  // an edge has come
  reg [8:0] bits;  // the newest is on the left
  reg [3:0] left;  // bits to come before the next flag
  reg parity, control, escaped;

  wire moved = d[2] != d[1] || s[2] != s[1];
  wire new_bit = (d[2] ^ s[2]) != (d[1] ^ s[1]);
  wire value = d[1];
  // At a flag, the bits hold the previous character below the parity bit.
  wire is_fct = bits[7:6] == 2'b00;
  wire is_esc = bits[7:6] == 2'b11;
  wire parity_good = parity ^ value;

  always @(posedge clk) begin
    d <= {d[1:0], din};
    s <= {s[1:0], sin};
    {got_fct, got_nchar, got_time, err_disconnect, err_parity, err_escape} <= 6'b0;

    if (!enable) begin
      armed <= 1'b0;
      got_null <= 1'b0;
      bits <= 9'h1ff;
    end else begin
      if (moved) begin
        armed <= 1'b1;
        quiet <= DISCONNECT[QUIET_BITS-1:0] - 1'b1;
      end else if (quiet != 0) quiet <= quiet - 1'b1;
      else err_disconnect <= armed;

      if (new_bit) begin
        bits <= {value, bits[8:1]};
        if (!got_null) begin
          got_null <= {value, bits[8:1]} == FIRST_NULL;
          {left, parity, control, escaped} <= {4'd0, 1'b0, 1'b1, 1'b1};
        end else if (left != 0) begin
          left   <= left - 1'b1;
          parity <= parity ^ value;
        end else begin
          {left, parity, control} <= {value ? 4'd3 : 4'd9, 1'b0, value};
          escaped <= control && is_esc;
          data <= control ? {8'h80, bits[6]} : {1'b0, bits[7:0]};
          if (!parity_good) err_parity <= 1'b1;
          else if (!control) {got_time, got_nchar} <= {escaped, !escaped};
          else if (is_fct) got_fct <= !escaped;
          else if (escaped) err_escape <= 1'b1;
          else got_nchar <= !is_esc;
        end
      end
    end
  end
endmodule
