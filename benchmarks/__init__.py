"""Speed comparisons and experiments. They are not part of the installed package."""
