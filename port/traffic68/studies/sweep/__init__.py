"""One deck run many times over, with its fields varied. Start at ``sweep``."""
