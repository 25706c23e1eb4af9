"""What known entries, shapes, smoothness and the robust loss gain, and what they cost."""
