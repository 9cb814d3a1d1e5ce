"""From a job's roles to open drivers."""
