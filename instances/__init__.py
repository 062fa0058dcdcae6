"""Problems, solutions and exact numbers: the layer that every other one imports."""
