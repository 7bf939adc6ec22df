// What a core promises, for any input, any stalls and any resets. One part is proved at a time:
//
//   HANDSHAKE  the output keeps the AXI4-Stream rules and its frame length, whatever feeds it.
//   LOADER     each input frame fills the next input buffer in turn, once, with its tag.
//   SEQUENCER  each filled buffer gives one result in the output buffer of its number, with its tag.
//   UNLOADER   each result, taking the buffers in turn, leaves as one frame, with its tag.
//
// In the last three the other blocks are replaced by anything at all that keeps their rules of
// `handover`. Together they show that no frame is dropped, doubled or overtaken. Tags are free
// inputs, so two frames that were confused would show it. The loader and the unloader also do
// their step in bounded time. sequencer_properties.sv takes the sequencer further.
module properties (
    input clk, reset, in_valid, in_last, out_ready, code, limit, tag,
    input [31:0] in_data
);
  reg started = 0, was_reset = 0;
  wire rst = reset || !started;
  always @(posedge clk) {started, was_reset} <= {1'b1, rst};

  wire in_ready, out_valid, out_last;
  wire [7:0] out_data;
  wire [16:0] out_user;
  proved dut (
      .clk, .rst,
      .s_axis_tvalid(in_valid), .s_axis_tready(in_ready), .s_axis_tdata(in_data),
      .s_axis_tuser({tag, 7'd0, code, 7'd0, limit}), .s_axis_tlast(in_last),
      .m_axis_tvalid(out_valid), .m_axis_tready(out_ready), .m_axis_tdata(out_data),
      .m_axis_tuser(out_user), .m_axis_tlast(out_last)
  );
  wire takes = in_valid && in_ready, gives = out_valid && out_ready;

`ifdef HANDSHAKE
  wire [25:0] beat = {out_last, out_user, out_data};
  reg [25:0] offered = 0;
  reg stalled = 0, out_first = 1;
  always @(posedge clk) begin
    offered <= beat;
    stalled <= !rst && out_valid && !out_ready;
    if (rst || gives) out_first <= rst || out_last;
  end
  always @* if (started) begin
    if (rst || was_reset) assert (!out_valid);
    if (stalled && !rst) assert (out_valid && beat == offered);
    if (out_valid) assert (out_last == !out_first);  // this core's frames have two beats
  end
`else
  (* hierconn *) wire [`BUFFERS-1:0] \dut.loader_loaded_full , \dut.sequencer_loaded_freed ;
  (* hierconn *) wire [`BUFFERS-1:0] \dut.sequencer_decoded_full , \dut.unloader_decoded_freed ;
  (* hierconn *) wire \dut.loader_loaded_frames_0_frame_tag , \dut.sequencer_decoded_frames_0_frame_tag ;
  (* hierconn *) wire \dut.loader_loaded_frames_1_frame_tag , \dut.sequencer_decoded_frames_1_frame_tag ;
  (* hierconn *) wire \dut.loader_loaded_frames_2_frame_tag , \dut.sequencer_decoded_frames_2_frame_tag ;
  (* hierconn *) wire \dut.loader_loaded_frames_3_frame_tag , \dut.sequencer_decoded_frames_3_frame_tag ;
  wire [3:0] tags_in = {
      \dut.loader_loaded_frames_3_frame_tag , \dut.loader_loaded_frames_2_frame_tag ,
      \dut.loader_loaded_frames_1_frame_tag , \dut.loader_loaded_frames_0_frame_tag
  };
  wire [3:0] tags_out = {
      \dut.sequencer_decoded_frames_3_frame_tag , \dut.sequencer_decoded_frames_2_frame_tag ,
      \dut.sequencer_decoded_frames_1_frame_tag , \dut.sequencer_decoded_frames_0_frame_tag
  };
  wire [`BUFFERS-1:0] full = \dut.loader_loaded_full , consumed = \dut.sequencer_loaded_freed ;
  wire [`BUFFERS-1:0] done = \dut.sequencer_decoded_full , unloaded = \dut.unloader_decoded_freed ;
  wire [`BUFFERS-1:0] arrives;
  reg [$clog2(`BUFFERS)-1:0] turn = 0;

  for (genvar b = 0; b < `BUFFERS; b++)
    handover buffer (
        .clk, .rst, .started, .was_reset, .tag_in(tags_in[b]), .tag_out(tags_out[b]),
        .full(full[b]), .consumed(consumed[b]), .arrives(arrives[b]),
        .done(done[b]), .unloaded(unloaded[b])
    );
`endif

`ifdef LOADER
  // Frames that have come in whole and not yet arrived in a buffer, with their tags, oldest first.
  reg [1:0] whole = 0;
  reg [2:0] tags = 0;
  reg in_first = 1, first_tag = 0;
  wire [1:0] left = whole - |arrives;
  wire frame_tag = in_first ? tag : first_tag;
  always @(posedge clk) begin
    if (takes) {in_first, first_tag} <= {in_last, frame_tag};
    if (|arrives) turn <= turn + 1'b1;
    tags <= (tags >> |arrives) | ({2'b0, takes && in_last && frame_tag} << left);
    whole <= left + (takes && in_last);
    if (rst) {in_first, whole, tags, turn} <= {1'b1, 5'd0, {$clog2(`BUFFERS){1'b0}}};
  end
  always @* if (started) begin
    assert (whole <= 2);
    if (|arrives) assert (arrives == 1 << turn && whole != 0 && tags_in[turn] == tags[0]);
  end
`ifdef PAIRED
  wire is_taken = full[turn] || full[turn ^ `BUFFERS / 2];
`else
  wire is_taken = full[turn];
`endif
  deadline #(16) loads (.clk, .restarts(rst || whole == 0 || is_taken || |arrives), .counts(1'b1));
`ifdef PAIRED
  // Two buffers are one RAM, so a frame is stored only while the other is free.
  (* hierconn *) wire \dut.loader.feeding ;
  always @* if (started && (\dut.loader.feeding || |arrives)) assert (!full[turn ^ `BUFFERS / 2]);
`endif
`endif

`ifdef UNLOADER
  // A buffer is given back while the end of its frame may still wait at the port.
  reg lingers = 0, lingering_tag = 0;
  wire leaves = gives && out_last;
  always @(posedge clk) begin
    if (|unloaded) {turn, lingering_tag} <= {turn + 1'b1, tags_out[turn]};
    lingers <= lingers + |unloaded - leaves;
    if (rst) {lingers, turn} <= 0;
  end
  always @* if (started) begin
    if (|unloaded) assert (unloaded == 1 << turn && !(lingers && !leaves));
    if (leaves) assert (lingers || |unloaded);
    if (out_valid && lingers) assert (out_user[16] == lingering_tag);
    if (out_valid && !lingers) assert (done[turn] && out_user[16] == tags_out[turn]);
  end
  deadline #(16) unloads (.clk, .restarts(rst || !done[turn] || |unloaded || !out_ready), .counts(1'b1));
`endif
endmodule

// The rules of one input buffer and its output buffer. `X_KEEPS` asserts in the proof of block X,
// and assumes in the others.
module handover (
    input clk, rst, started, was_reset, full, consumed, done, unloaded, tag_in, tag_out,
    output arrives, is_pending
);
  reg was_full = 0, was_done = 0, stays_full = 0, stays_done = 0;
  reg last_in = 0, last_out = 0, oldest = 0;
  reg [1:0] pending = 0;  // frames loaded and not yet done
  wire finishes = done && !was_done;
  assign arrives = full && !was_full, is_pending = pending != 0;

  always @(posedge clk) begin
    {was_full, was_done, last_in, last_out} <= {full, done, tag_in, tag_out};
    {stays_full, stays_done} <= {full && !consumed, done && !unloaded};
    pending <= pending + arrives - finishes;
    if (arrives && pending == 0 || finishes) oldest <= tag_in;
    if (rst) {was_full, was_done, stays_full, stays_done, pending} <= 0;
  end

  always @* if (started) begin
    if (was_reset || was_full) `LOADER_KEEPS (full == stays_full);
    if (stays_full) `LOADER_KEEPS (tag_in == last_in);
    if (unloaded) `UNLOADER_KEEPS (done);
    if (was_reset || was_done) `SEQUENCER_KEEPS (done == stays_done);
    if (stays_done) `SEQUENCER_KEEPS (tag_out == last_out);
    if (consumed) `SEQUENCER_KEEPS (stays_full && pending == 1 && !finishes);
    if (finishes) `SEQUENCER_KEEPS (pending > stays_full && tag_out == oldest);
  end
endmodule

// No more than CLOCKS of the clocks that `count` pass between restarts. There is a bit for each,
// since the prover relates that to the core's delays more easily than a number.
module deadline #(parameter CLOCKS = 1) (input clk, restarts, counts);
  reg [CLOCKS:0] waited = 0;
  always @(posedge clk)
    if (restarts) waited <= 0;
    else if (counts) waited <= {waited, 1'b1};
  always @* assert (!waited[CLOCKS]);
endmodule
