"""The four samplers and what they compute. Nothing here knows which model it is given."""
