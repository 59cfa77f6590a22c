"""Monte Carlo runs of any model: its flat plan, the batches of runs, and what they show."""
