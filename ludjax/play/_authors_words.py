"""What the author of a description says of the game: the rules as text, and the names of conditions."""

import contextlib
import re

from ludjax._errors import LudjaxError
from ludjax.language import _syntax
from ludjax.language._description import Description, bundled_name, read_description
from ludjax.language._node import Node


def as_written(description: Description) -> Description:
    """A run keeps its rules without metadata and defines. Return the bundled file's, if that has the same rules."""
    if description.metadata is None and (name := bundled_name(description.name)):
        with contextlib.suppress(LudjaxError):  # a namesake with other options is another game
            bundled = read_description(name, description.chosen)
            return bundled if bundled.game == description.game else description
    return description


def rules_text(description: Description) -> list[str]:
    """Return the paragraphs of the metadata's `(rules "...")`."""
    nodes = description.metadata.descendants() if description.metadata else ()
    texts = [text.value for node in nodes if node.is_call("rules") for text in node.children if text.kind == "string"]
    paragraphs = (" ".join(part.split()) for text in dict.fromkeys(texts) for part in re.split(r"\n[ \t]*\n", text))
    return list(filter(None, paragraphs))


def condition_names(description: Description) -> dict[Node, str]:
    """Return "too little material" for what the file's own define "TooLittleMaterial" has become."""
    defines: list[Node] = []
    _syntax.extract(_syntax.parse(description.source_text, description.file), "define", defines)
    names = {define.children[1].place: str(define.children[0].value) for define in defines if define.children[1:]}
    return {
        node: re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", names[node.place]).lower()
        for node in description.game.descendants()
        if node.place in names
    }
