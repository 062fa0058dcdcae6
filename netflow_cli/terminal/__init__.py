"""What is shown to a person: messages, progress, and the summary of a solution."""
