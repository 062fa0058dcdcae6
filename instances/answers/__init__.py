"""Solutions, starts and explanations."""
