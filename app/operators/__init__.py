"""Front ends for the operator's requests: a terminal, JSON lines, and virtual hands beside a person."""
