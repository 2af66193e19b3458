"""One module for each subcommand, which is imported only when that subcommand runs."""
