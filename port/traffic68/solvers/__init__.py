"""The modern solver, and the report's methods in clean form. Nothing here imports ``programs``.

Start at ``driver``, which runs a method and has ``certificate`` judge the result. The methods are
``modern`` and ``maximum_principle``, and each opens with a guide to the files that it uses.
"""
