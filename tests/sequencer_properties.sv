// The sequencer with several frames in flight. A context is the control of one of them.
//
//   CONTEXT   a context keeps the rules of `handover`, under any schedule, any order of turns and
//             any delay of its parity results, while at most two iterations wait for theirs.
//   PROGRESS  when it has a frame and nothing to wait for, it soon asks for a layer.
//   LIMIT     a frame gets no more iterations than its limit, and one to test it.
//   TURNS     the sequencer soon grants each layer that is asked for, and reads it as it was asked.
//   SPACING   the datapath brings back a result for each layer, in a fixed time that is short
//             enough for what CONTEXT assumes.
//
// So a frame is answered after a bounded number of layers, each of which takes a bounded time.
`define MOST_IN_FLIGHT 2
// From a grant to the layer's last read, and from there to its result.
`define READ_CLOCKS 5
`define RESULT_CLOCKS 10

module context_properties (
    input clk, reset, may_join, grants, reading, returns, is_last, unsatisfied, ends_pass,
    input [1:0] full, unloaded, tags_in, length, limit0, limit1,
    input [1:0] gap
);
  reg started = 0, was_reset = 0;
  wire rst = reset || !started;
  always @(posedge clk) {started, was_reset} <= {1'b1, rst};

  // The kinds of the iterations whose last layer has no result yet, oldest lowest. Before that
  // result come any number for its other layers. An iteration `is_open` until its last is granted.
  reg [6*`MOST_IN_FLIGHT-1:0] kinds = 0;
  reg [1:0] in_flight = 0;
  reg is_open = 0;
  wire [5:0] kind;
  wire [1:0] consumed, done, tags_out, arrives, is_pending;
  wire wants, running, between_passes, offers_last;
  wire granted = wants && grants && in_flight < `MOST_IN_FLIGHT;
  wire closes = granted && offers_last;
  wire answers = returns && (in_flight != 0 || is_open);
  wire answers_last = returns && is_last && in_flight != 0;
  wire [5:0] answered = in_flight != 0 ? kinds[5:0] : kind;
  wire [1:0] left = in_flight - answers_last;
  always @(posedge clk) begin
    if (answers_last) kinds <= kinds >> 6;
    if (closes) kinds[6*left+:6] <= kind;
    in_flight <= left + closes;
    if (granted) is_open <= !offers_last;
    if (rst) {in_flight, is_open} <= 0;
  end

  proved_sequencer_context dut (
      .clk, .rst, .may_join, .running, .between_passes, .wants, .granted, .reading,
      .loaded_full(full), .loaded_freed(consumed), .decoded_full(done), .decoded_freed(unloaded),
      .loaded_frames_0_frame_tag(tags_in[0]), .loaded_frames_1_frame_tag(tags_in[1]),
      .decoded_frames_0_frame_tag(tags_out[0]), .decoded_frames_1_frame_tag(tags_out[1]),
      .loaded_frames_0_limit({6'd0, limit0}), .loaded_frames_1_limit({6'd0, limit1}),
      .layer_length(length), .layer_gap({2'd0, gap}), .layer_ends_pass(ends_pass),
      .offer_ends_pass(offers_last), .offer_kind_is_first(kind[5]), .offer_kind_tests(kind[4]),
      .offer_kind_tests_previous(kind[3]), .offer_kind_buffer(kind[2]), .offer_kind_number(kind[1:0]),
      .verdict_valid(answers), .verdict_unsatisfied(unsatisfied), .verdict_ends_pass(answers_last),
      .verdict_kind_is_first(answered[5]), .verdict_kind_tests(answered[4]),
      .verdict_kind_tests_previous(answered[3]), .verdict_kind_buffer(answered[2]),
      .verdict_kind_number(answered[1:0])
  );
`ifndef LIMIT
  for (genvar b = 0; b < 2; b++)
    handover buffer (
        .clk, .rst, .started, .was_reset, .tag_in(tags_in[b]), .tag_out(tags_out[b]),
        .full(full[b]), .consumed(consumed[b]), .arrives(arrives[b]), .is_pending(is_pending[b]),
        .done(done[b]), .unloaded(unloaded[b])
    );
`endif

`ifdef CONTEXT
  reg was_asking = 0, ended_pass = 0;
  reg [5:0] earlier_kind = 0;
  always @(posedge clk) begin
    {was_asking, ended_pass} <= {!rst && wants && !granted, !rst && closes};
    earlier_kind <= kind;
  end
  always @* if (started) begin
    if (was_asking) assert (wants);
    if (wants) assert (running);
    if (is_open) assert (kind == earlier_kind);
    if (ended_pass) assert (between_passes);  // which lets another context join
  end
`endif

`ifdef PROGRESS
  // The two buffers fill in turn, as the loader's proof shows.
  reg next = 0;
  always @(posedge clk) next <= !rst && next ^ |arrives;
  always @* assume (!arrives[!next]);

  // With nothing to wait for, it asks for a layer or comes to rest. It rests only with no frame.
  wire is_due = running || |is_pending && !done;
  wire is_free = in_flight == 0 && !reading && (running || may_join);
  deadline #(10) asks (.clk, .restarts(rst || wants || !is_due), .counts(is_free));
`endif

`ifdef LIMIT
  // Limits go up to 3 here.
  always @* assume (limit0 != 0 && limit1 != 0);
  reg [2:0] iterations = 0;
  always @(posedge clk)
    if (rst) iterations <= 0;
    else if (closes) iterations <= kind[5] ? 3'd1 : iterations + 3'd1;
  always @* if (started) assert (iterations <= 3 + 1);
`endif
endmodule

// proofs.py puts this into the sequencer once for each context, which is then a set of free signals.
// A layer is {ends_pass, kind}.
module turn_properties (
    input clk, rst, wants, granted, running, is_awaited, is_read,
    input [1:0] length,
    input [6:0] offered, read
);
  reg started = 0, was_asking = 0, is_reading = 0;
  reg [6:0] layer = 0;
  always @(posedge clk) begin
    {started, was_asking} <= {1'b1, !rst && wants && !granted};
    is_reading <= !rst && (granted || is_reading && !is_read);
    if (granted) layer <= offered;
  end
  always @* begin
    if (was_asking) assume (wants);
    if (wants) assume (running && length != 0);
    if (started && granted) assert (wants && (!is_reading || is_read));
    if (started && is_read) assert (is_reading && read == layer);
  end
  deadline #(`READ_CLOCKS) reads (.clk, .restarts(rst || !is_reading || is_read), .counts(1'b1));
  // The turn waits for a context that has a frame and does not ask yet, which PROGRESS bounds.
  deadline #(8) grants (.clk, .restarts(rst || !wants || granted), .counts(!is_awaited));
endmodule

// And this, beside the real contexts.
module spacing_properties (
    input clk, rst, granted, offers_last, is_read, is_answered,
    input [6:0] read, answered
);
  localparam AWAY = `READ_CLOCKS + `RESULT_CLOCKS;
  reg started = 0;
  reg [`RESULT_CLOCKS-1:0] were_read = 0;
  reg [7*`RESULT_CLOCKS-1:0] layers = 0;
  reg [AWAY-1:0] since_last = 0, since_one_before = 0;
  always @(posedge clk) begin
    started <= 1;
    were_read <= {were_read, is_read};
    layers <= {layers, read};
    {since_last, since_one_before} <= {since_last >> 1, since_one_before >> 1};
    if (granted && offers_last) {since_last, since_one_before} <= {{AWAY{1'b1}}, since_last >> 1};
    if (rst) {were_read, since_last, since_one_before} <= 0;
  end
  always @* if (started) begin
    assert (is_answered == were_read[`RESULT_CLOCKS-1]);
    if (is_answered) assert (answered == layers[7*`RESULT_CLOCKS-1-:7]);
    if (granted) assert (!since_one_before[0]);
  end
endmodule

module whole_core (input clk, reset);
  reg started = 0;
  always @(posedge clk) started <= 1;
  proved dut (.clk, .rst(reset || !started));
endmodule
