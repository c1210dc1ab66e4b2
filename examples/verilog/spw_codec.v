// SpaceWire codec (ECSS-E-ST-50-12C) in one clock domain: the exchange-level
// state machine, flow control and a receive FIFO around spw_rx and spw_tx.
//
// N-Chars are nine bits: data below 9'h100, 9'h100 for EOP, 9'h101 for EEP. One
// moves on a clock edge at which valid and ready are both high. If the link goes
// down, an open received packet gets an EEP, and the rest of an open outgoing
// packet is taken and dropped.
//
// Each rate becomes a whole number of clock cycles, and may be as high as the clock.
module spw_codec #(
    parameter CLOCK_HZ      = 100_000_000,
    parameter START_HZ      = 10_000_000,
    parameter RUN_HZ        = 10_000_000,
    parameter TIMEOUT_NS    = 12_800,  // in Started and in Connecting
    parameter DISCONNECT_NS = 850
) (
    input wire clk,
    input wire rst,  // synchronous; hold it for three cycles

    input  wire       link_start,
    input  wire       auto_start,
    input  wire       link_disable,
    output reg  [2:0] state,  // 0 is ErrorReset, 5 is Run
    output wire [4:0] errors,  // pulses: sequence, credit, escape, parity, disconnect

    input  wire       tx_valid,
    output wire       tx_ready,
    input  wire [8:0] tx_data,
    output wire       rx_valid,
    input  wire       rx_ready,
    output wire [8:0] rx_data,

    input  wire       tick_in,  // pulse: send time_in; ignored outside Run
    input  wire [7:0] time_in,
    output reg        tick_out,  // pulse: time_out has gone up by one
    output reg  [5:0] time_out,

    input  wire din,
    input  wire sin,
    output wire dout,
    output wire sout
);
  function integer cycles(input integer ns);
    cycles = (CLOCK_HZ / 10_000 * ns + 50_000) / 100_000;
  endfunction

  localparam RESET_CYCLES = cycles(6_400), WAIT_CYCLES = cycles(12_800), TIMEOUT_CYCLES = cycles(TIMEOUT_NS);
  localparam [2:0] ERROR_RESET = 0, ERROR_WAIT = 1, READY = 2, STARTED = 3, CONNECTING = 4, RUN = 5;
  localparam [6:0] MAX_CREDIT = 56;

  wire run = state == RUN;
  wire got_null, got_fct, got_nchar, got_time, boundary;
  wire [8:0] received;

  // Receive FIFO. One place is kept free for an EEP.
  reg [8:0] fifo[0:127];
  reg [7:0] head, tail;
  reg rx_open;
  wire [7:0] level = tail - head;
  assign rx_valid = level != 0;
  assign rx_data  = fifo[head[6:0]];

  // Flow control: what this end may send, and what it has allowed the other.
  reg [6:0] tx_credit, rx_credit;
  reg sent_null, sent_fct, tx_open, tx_cut, time_waiting;
  reg [7:0] time_code;
  wire may_grant = rx_credit <= MAX_CREDIT - 7'd8;
  wire has_room = level + {1'b0, rx_credit} < 8'd120;
  wire want_fct = state >= CONNECTING && may_grant && has_room;
  wire spilling = tx_open && (tx_cut || !run);
  wire may_send = run && tx_credit != 0 && !spilling;
  wire send_fct = boundary && !time_waiting && want_fct;
  wire nchar_turn = boundary && !time_waiting && !want_fct && may_send;
  wire accept = run && got_nchar && rx_credit != 0;
  assign tx_ready = nchar_turn || spilling;

  wire too_much_credit = got_fct && tx_credit > MAX_CREDIT - 7'd8;
  wire unasked_nchar = run && got_nchar && rx_credit == 0;
  wire early_fct = got_fct && state < CONNECTING;
  wire early_nchar = (got_nchar || got_time) && !run;
  assign errors[4:3] = {early_fct || early_nchar, too_much_credit || unasked_nchar};

  reg [15:0] timer;  // cycles in this state
  reg [ 2:0] next;
  wire timed_out = timer == TIMEOUT_CYCLES[15:0] - 1'b1;
  always @* begin
    next = state;
    case (state)
      ERROR_RESET: if (timer == RESET_CYCLES[15:0] - 1'b1) next = ERROR_WAIT;
      ERROR_WAIT: if (timer == WAIT_CYCLES[15:0] - 1'b1) next = READY;
      READY: if (!link_disable && (link_start || auto_start && got_null)) next = STARTED;
      STARTED:
      if (got_null && sent_null) next = CONNECTING;
      else if (timed_out) next = ERROR_RESET;
      CONNECTING:
      if (tx_credit != 0 && sent_fct) next = RUN;
      else if (timed_out) next = ERROR_RESET;
      default: if (link_disable) next = ERROR_RESET;
    endcase
    if (errors != 0) next = ERROR_RESET;
  end

  always @(posedge clk) begin
    state <= next;
    timer <= next == state ? timer + 1'b1 : 16'd0;

    tx_credit <= tx_credit + (got_fct ? 7'd8 : 7'd0) - {6'b0, nchar_turn && tx_valid};
    rx_credit <= rx_credit + (send_fct ? 7'd8 : 7'd0) - {6'b0, accept};
    if (boundary) sent_null <= 1'b1;
    if (send_fct) sent_fct <= 1'b1;
    if (state == ERROR_RESET) {tx_credit, rx_credit, sent_null, sent_fct} <= 16'b0;

    if (tx_valid && tx_ready) tx_open <= !tx_data[8];
    tx_cut <= spilling && !(tx_valid && tx_data[8]);

    if (accept || rx_open && !run) begin
      fifo[tail[6:0]] <= accept ? received : 9'h101;
      rx_open <= accept && !received[8];
      tail <= tail + 1'b1;
    end
    if (rx_valid && rx_ready) head <= head + 1'b1;

    time_waiting <= run && (tick_in || time_waiting && !boundary);
    if (tick_in) time_code <= time_in;
    tick_out <= 1'b0;
    if (run && got_time && received[7:6] == 0) {tick_out, time_out} <= {received[5:0] == time_out + 1'b1, received[5:0]};

    if (rst) {state, timer, head, tail, rx_open, tx_open, time_out} <= 43'b0;
  end

  spw_rx #(
      .DISCONNECT(cycles(DISCONNECT_NS))
  ) rx (
      .clk(clk),
      .enable(state != ERROR_RESET),
      .din(din),
      .sin(sin),
      .got_null(got_null),
      .got_fct(got_fct),
      .got_nchar(got_nchar),
      .got_time(got_time),
      .data(received),
      .err_disconnect(errors[0]),
      .err_parity(errors[1]),
      .err_escape(errors[2])
  );

  spw_tx #(
      .START_DIVIDER((CLOCK_HZ + START_HZ / 2) / START_HZ),
      .RUN_DIVIDER  ((CLOCK_HZ + RUN_HZ / 2) / RUN_HZ)
  ) tx (
      .clk(clk),
      .rst(rst),
      .enable(state >= STARTED),
      .running(run),
      .want_time(time_waiting),
      .want_fct(want_fct),
      .want_nchar(may_send && tx_valid),
      .time_code(time_code),
      .nchar(tx_data),
      .boundary(boundary),
      .dout(dout),
      .sout(sout)
  );
endmodule
