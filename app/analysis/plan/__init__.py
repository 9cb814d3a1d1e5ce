"""What a job will take, and whether its bench is accurate enough."""
