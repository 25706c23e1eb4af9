"""Whether default fits find the true components, settle them, and how fast."""
