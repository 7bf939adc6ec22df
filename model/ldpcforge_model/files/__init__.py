"""Reading and writing matrices, frames and designs."""
