"""The folder that holds a core: its Verilog, its records and its datasheet."""
