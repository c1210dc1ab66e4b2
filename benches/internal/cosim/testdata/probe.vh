localparam [5:0] MARK = 6'h2A;
