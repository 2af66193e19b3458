"""The modern solver, and the report's method in clean form. Nothing here imports ``programs``.

Start at ``driver``, which runs a method and has ``certificate`` check the result. The two methods
are in ``modern/`` and ``principle/``. In each, ``method`` opens with a guide to the other files.

A *commodity* is all the trips to one destination. The report, and so our messages, call it a copy.
"""
