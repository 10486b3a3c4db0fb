"""From bytes to grids of cells, a module per file format."""
