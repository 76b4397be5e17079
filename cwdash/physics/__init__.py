"""The model, its four dynamics and everything computed from them. Knows nothing of the screen."""
