"""The bench's self-checks: no reading is believed until its meter has settled, holds its zero and responds."""
