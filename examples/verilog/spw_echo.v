// A node that sends back every packet and valid time-code that it receives.
// While the link is down it drops what it holds, so that it has room to restart.
module spw_echo #(
    parameter CLOCK_HZ      = 100_000_000,
    parameter START_HZ      = 10_000_000,
    parameter RUN_HZ        = 10_000_000,
    parameter TIMEOUT_NS    = 12_800,
    parameter DISCONNECT_NS = 850,
    parameter AUTO_START    = 0  // 1 waits for a NULL
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       din,
    input  wire       sin,
    output wire       dout,
    output wire       sout,
    output wire [2:0] state,
    output wire [4:0] errors
);
  wire valid, ready, tick;
  wire [8:0] nchar;
  wire [5:0] count;

  spw_codec #(
      .CLOCK_HZ(CLOCK_HZ),
      .START_HZ(START_HZ),
      .RUN_HZ(RUN_HZ),
      .TIMEOUT_NS(TIMEOUT_NS),
      .DISCONNECT_NS(DISCONNECT_NS)
  ) codec (
      .clk(clk),
      .rst(rst),
      .link_start(AUTO_START == 0),
      .auto_start(AUTO_START != 0),
      .link_disable(1'b0),
      .state(state),
      .errors(errors),
      .tx_valid(valid),
      .tx_ready(ready),
      .tx_data(nchar),
      .rx_valid(valid),
      .rx_ready(ready || state != 3'd5),
      .rx_data(nchar),
      .tick_in(tick),
      .time_in({2'b00, count}),
      .tick_out(tick),
      .time_out(count),
      .din(din),
      .sin(sin),
      .dout(dout),
      .sout(sout)
  );
endmodule
