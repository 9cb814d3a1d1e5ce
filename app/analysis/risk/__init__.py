"""How often a job decides wrongly, over many simulated devices and benches."""
