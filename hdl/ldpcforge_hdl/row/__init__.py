"""The sequencer and the datapath of a core that takes a whole layer a clock."""
