"""Parses TOML, and first refuses the one kind of text that would keep the parser busy for long."""

import re
import tomllib

from traffic68.base.errors import InputError
from traffic68.base.sources import Source

MAX_KEY_PARTS = 16
"""The parser's time and memory grow as the square of a dotted key's parts. Ours have up to four."""

# Each closing quote is optional, so that a missing one costs a single pass, like any other text.
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'''
    r"""|'''(?:[^']++|'(?!''))*+'{0,5}"""
    r"""|"(?:[^"\\\n]++|\\.)*+"?"""
    r"""|'[^'\n]*+'?"""
    r"""|#[^\n]*+""",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"\.(?:[ \t]*+[\w-]++[ \t]*+\.){{{MAX_KEY_PARTS - 1}}}")


def parse_toml(source: Source) -> dict[str, object]:
    bare = _STRING_OR_COMMENT.sub(lambda match: "_" + "\n" * match[0].count("\n"), source.text)
    if key := _LONG_KEY.search(bare):
        line = 1 + bare.count("\n", 0, key.start())
        raise InputError(
            f"{source.name}, line {line}: a dotted key has more than the limit of "
            f"{MAX_KEY_PARTS} parts"
        )
    try:
        return tomllib.loads(source.text)
    except RecursionError:
        raise InputError(f"{source.name}: its lists or tables are nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{source.name}: not valid TOML: {error}") from None
