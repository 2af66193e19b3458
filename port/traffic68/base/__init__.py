"""What every other folder uses: errors, validators, sources, number formats and plain values."""
