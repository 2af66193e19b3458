"""Problems as people state them (maps, decks, TNTP files) and as the solvers take them."""
