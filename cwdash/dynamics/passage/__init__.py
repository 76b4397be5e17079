"""First passages: their mean, their variance, and which of two targets comes first."""
