"""Text to problems and solutions, and back."""
