"""The steps of a run, in the user's own terms: for `nf.steps` and for --trace."""
