"""How bytes reach an instrument: links, adapters and locks."""
