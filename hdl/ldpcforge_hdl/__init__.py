"""The decoder core as Amaranth components. Internal: import `ldpcforge` instead."""
