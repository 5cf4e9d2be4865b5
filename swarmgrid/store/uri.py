"""URIs as users type them: with spaces, accents, and perhaps a key that must not be shown."""

import re
from typing import NamedTuple
from urllib.parse import quote, unquote

_URI = re.compile(
    r"""
    (?P<scheme> [A-Za-z][\w+.-]+:// )
    # NAME@ or KEY:SECRET@. A secret may hold a slash, but HOST:PORT/ is no key.
    (?P<key> [^/?]*@ | [^/?:]*:(?!\d{4,5}/)[^@]*@ )?
    (?P<path> [^?]* )
    (?P<options> \?.* )?
    """,
    re.VERBOSE | re.DOTALL,
)


class Uri(NamedTuple):
    """Each part keeps its punctuation, so that `str` gives the whole again."""

    scheme: str
    key: str
    path: str  # with the bucket; percent escapes and plain characters may be mixed
    options: str

    @classmethod
    def parse(cls, text: str) -> "Uri | None":
        """None if `text` is a plain path."""
        match = _URI.fullmatch(text)
        return cls(**match.groupdict("")) if match else None

    def child(self, name: str) -> "Uri":
        escaped = name.replace("%", "%25").replace("?", "%3F")
        return self._replace(path=f"{self.path.rstrip('/')}/{escaped}")

    @property
    def shown(self) -> str:
        """Without the key and the options."""
        return self.scheme + self.path.rstrip("/")

    @property
    def encoded(self) -> str:
        """In the strict form that pyarrow parses."""
        key = _escaped(self.key[:-1], safe=":") + "@" if self.key else ""
        host, slash, folders = self.path.partition("/")
        path = host + slash + _escaped(folders, safe="/:@")
        return self.scheme + key + path + quote(self.options, safe="?=&%+:/@,;")

    def __str__(self) -> str:
        return "".join(self)


def without_key(word: str) -> str:
    """A word of a command, such as --out=s3://KEY:SECRET@lab, without any key that it holds."""
    return _URI.sub(r"\g<scheme>\g<path>\g<options>", word)


def _escaped(text: str, safe: str) -> str:
    return quote(unquote(text, errors="surrogateescape"), safe=safe, errors="surrogateescape")
