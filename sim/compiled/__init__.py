"""The compiled engine. docs/compiled-engine.md maps its files. Importing this package does not import numba."""
