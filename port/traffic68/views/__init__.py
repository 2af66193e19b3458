"""Everything that turns a result into something to read. ``show`` picks the view for each."""
