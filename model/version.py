"""The version of the package, and of the model file and JSON formats."""

VERSION = "0.1.0"
FORMAT = 1
