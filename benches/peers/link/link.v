// Two codecs linked at 100 Mbit/s, each sending 1024-byte packets back to back
// and checking every character that it receives. They share one 100 MHz clock,
// the cheapest that carries this rate.
module link (
    input  wire        clk,
    input  wire        rst,
    output wire [63:0] bytes,  // data characters that end 0 has received
    output wire        wrong   // stays high after a wrong character or a link error
);
  localparam [10:0] PACKET = 1024;

  // The character at a place in a packet. The pattern moves on with each packet.
  function [8:0] nchar(input [10:0] place, input [7:0] packet);
    nchar = place == PACKET ? 9'h100 : {1'b0, place[7:0] + packet};
  endfunction

  wire [1:0] d, s;

  genvar i;
  for (i = 0; i < 2; i = i + 1) begin : node
    reg [10:0] tx_place, rx_place;
    reg [7:0] tx_packet, rx_packet;
    reg failed;
    wire tx_ready, rx_valid;
    wire [8:0] rx_data;
    wire [4:0] errors;
    wire [2:0] unused_state;
    wire [6:0] unused_time;

    spw_codec #(
        .RUN_HZ(100_000_000)
    ) codec (
        .clk(clk),
        .rst(rst),
        .link_start(1'b1),
        .auto_start(1'b0),
        .link_disable(1'b0),
        .state(unused_state),
        .errors(errors),
        .tx_valid(1'b1),
        .tx_ready(tx_ready),
        .tx_data(nchar(tx_place, tx_packet)),
        .rx_valid(rx_valid),
        .rx_ready(1'b1),
        .rx_data(rx_data),
        .tick_in(1'b0),
        .time_in(8'b0),
        .tick_out(unused_time[6]),
        .time_out(unused_time[5:0]),
        .din(d[1-i]),
        .sin(s[1-i]),
        .dout(d[i]),
        .sout(s[i])
    );

    always @(posedge clk) begin
      if (tx_ready) {tx_packet, tx_place} <= tx_place == PACKET ? {tx_packet + 1'b1, 11'd0} : {tx_packet, tx_place + 1'b1};
      if (rx_valid) {rx_packet, rx_place} <= rx_place == PACKET ? {rx_packet + 1'b1, 11'd0} : {rx_packet, rx_place + 1'b1};
      if (errors != 0 || rx_valid && rx_data != nchar(rx_place, rx_packet)) failed <= 1'b1;
      if (rst) {tx_place, rx_place, tx_packet, rx_packet, failed} <= 39'b0;
    end
  end

  reg [63:0] count;
  always @(posedge clk)
    if (rst) count <= 0;
    else if (node[0].rx_valid && !node[0].rx_data[8]) count <= count + 1'b1;

  assign bytes = count;
  assign wrong = node[0].failed || node[1].failed;
endmodule
