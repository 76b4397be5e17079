"""The equilibrium, and the times in which it is reached."""
