"""The three listings, translated line by line, with every fault they had.

In each, ``main`` is the main program: its READs, WRITEs and outer jumps. The arithmetic is in
compiled blocks that share ``core``, the program's variables. A comment that starts with a number
is that statement of the listing. ``IF (A-B)`` stays a subtraction and a sign test, because on
these machines that is not always the same as comparing A with B.

``# quirk:`` marks a fault that is kept. ``# reading:`` marks a branch to a statement as the scan
has it, where we restored it otherwise. Only ``--reading``, or a job's own source, takes one.
``# repair:`` marks a branch of our own beside the quirk that it cures. Only ``--repair`` takes one.
"""
