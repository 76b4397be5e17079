"""What is sampled: a potential, its sites and their rates. Nothing here knows of lifting."""
