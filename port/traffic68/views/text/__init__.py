"""Results in words and tables, which the terminal, the notebook and the pages all use."""
