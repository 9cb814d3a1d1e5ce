"""Instruments that a person works, alone or with a recorder output or a command table."""
