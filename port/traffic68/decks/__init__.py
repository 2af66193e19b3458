"""Card decks: their layouts, and how they are read, checked and punched."""
