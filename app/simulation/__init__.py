"""From a job to a simulated bench. The physics is in `poverka.sim`, which knows no job."""
