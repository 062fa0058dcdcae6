"""A study: every algorithm on every file, each run in a process of its own, with a row of results for each."""
