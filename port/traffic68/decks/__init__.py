"""Card decks: their layouts, how they are read and checked, and how they are shown."""
