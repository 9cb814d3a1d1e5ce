"""The files that a job is read from: TOML, tables, measured sweeps and earlier runs."""
