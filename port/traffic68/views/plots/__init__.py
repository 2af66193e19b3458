"""Pictures. Only this folder imports matplotlib, and only when one is asked for."""
