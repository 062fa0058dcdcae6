"""Pictures of a network and its solution: a scene says what to show, and `picture` or `dot` shows it."""
