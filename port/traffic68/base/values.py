"""What makes results plain values, which can be copied, pickled and written as JSON."""

import sys


class Constant:
    """The base of what exists once, such as a computer model or the form of a card.

    These are compared with ``is``. So a copy of one is the thing itself, and a pickle holds only
    its name, which must be a global of its class's module.
    """

    def __reduce__(self) -> str:
        module = sys.modules[type(self).__module__]
        return next(name for name, value in vars(module).items() if value is self)
