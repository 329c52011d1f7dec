"""From a file's bytes to rows of cells, before any cell has a meaning."""
