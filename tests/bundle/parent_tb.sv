// A user's design with two cores in it: their three testbenches and, with DPI, their C models.
`timescale 1ns / 1ps

module parent_tb;
  first_tb #(.FINISH(0)) first_bench ();
  first_encoder_tb #(.FINISH(0)) encoder_bench ();
  second_tb #(.FINISH(0)) second_bench ();

`ifdef VERILATOR
  import first_dpi::*;
  import second_dpi::*;

  int values[FIRST_MAX_INPUTS], wide_values[SECOND_MAX_INPUTS:1], too_few[3];
  byte unsigned bits[FIRST_MAX_OUTPUTS], message[SECOND_MAX_OUTPUTS];
  int posteriors[SECOND_MAX_POSTERIORS], corrected;
  int status, user, beat, at, frame = 0, compared = 0, first_bit = 0;

  // A scoreboard: each frame that leaves the core `first` against the C model on its input.
  always @(posedge first_bench.clk)
    if (first_bench.m_axis_tvalid && first_bench.m_axis_tready) begin
      if (first_bit == 0) begin
        user = int'(first_bench.stimulus[frame][47:32]);
        beat = 0;
        do begin
          for (at = 0; at < 4 && 4 * beat < FIRST_MAX_INPUTS; at++)
            values[4*beat+at] = int'($signed(first_bench.stimulus[frame+beat][8*at+:8]));
          beat = beat + 1;
        end while (!first_bench.stimulus[frame+beat-1][48]);
        frame = frame + beat;
        status = first_dpi_decode(user >> 8, user & 255, values, bits);
      end
      if (4 * beat == first_input_length(0)) begin
        for (at = 0; at < 8; at++)
          if (first_bench.m_axis_tdata[at] != bits[first_bit+at][0]) $fatal(1, "DPI: bits differ");
        if (first_bench.m_axis_tlast && int'(first_bench.m_axis_tuser) != status)
          $fatal(1, "DPI: the status differs");
        compared = compared + int'(first_bench.m_axis_tlast);
      end
      first_bit = first_bench.m_axis_tlast ? 0 : first_bit + 8;
    end

  initial begin
    foreach (wide_values[place]) wide_values[place] = second_quantize(4.0);
    if (second_dpi_decode(0, 0, wide_values, message) != 'h101) $fatal(1, "DPI: a clean frame");
    if (second_dpi_decode(0, 0, too_few, message) != -1) $fatal(1, "DPI: a short array");
    wide_values[1] = -wide_values[1];
    if (second_dpi_decode_soft(0, 0, wide_values, posteriors, corrected) != 'h101 || corrected != 1)
      $fatal(1, "DPI: one wrong sign");
    foreach (posteriors[place]) if (posteriors[place] <= 0) $fatal(1, "DPI: a posterior");
  end
  final $display("DPI: %0d frames compared", compared);
`endif

  always @(posedge first_bench.clk)
    if (first_bench.passed && encoder_bench.passed && second_bench.passed) $finish;
endmodule
