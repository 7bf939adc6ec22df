"""The schedule compiler: from H and a number of lanes to the tables that a core runs."""
