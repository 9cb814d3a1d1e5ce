"""Questions that dry runs answer: what a job will take, and how often it will decide wrongly."""
