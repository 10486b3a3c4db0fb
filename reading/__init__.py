"""One reading layer for every table and command: file → grid of cells → typed table → consistent batch."""
