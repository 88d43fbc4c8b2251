"""Reading a ludeme's arguments so that none is ever ignored."""

from collections.abc import Callable
from types import TracebackType

from ludjax._errors import suggest, typo_hint
from ludjax.language._node import Kind, Node
from ludjax.language._vocabulary import ludeme_hint


class Arguments:
    """Hands out a call's arguments. Leaving the `with` block with one untaken is an error."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self._left = list(node.children)
        self._labels_asked: set[str] = set()
        self._names_asked: set[str] = set()

    def __enter__(self) -> "Arguments":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if error is None:
            self.finish()

    def finish(self) -> None:
        if not self._left:
            return
        extra = self._left[0]
        name, known = (extra.label, self._labels_asked) if extra.label else (str(extra.value), self._names_asked)
        if name in known:
            raise extra.error(f"({self.node.value} ...) has {extra.brief()} twice, or in the wrong place")
        hint_for = typo_hint if extra.label else ludeme_hint
        hint = hint_for(name, known) if extra.label or extra.kind in ("call", "symbol") else ""
        raise extra.error(f"({self.node.value} ...) does not support the argument {extra.brief()}{hint}")

    def _take(self, wanted: Callable[[Node], bool]) -> Node | None:
        for index, child in enumerate(self._left):
            if wanted(child):
                return self._left.pop(index)
        return None

    def named(self, label: str) -> Node | None:
        """Take `label:x`."""
        self._labels_asked.add(label)
        return self._take(lambda child: child.label == label)

    def flag(self, label: str, default: bool = False) -> bool:
        """Take `label:True` or `label:False`."""
        return self.choice(label, "True", "False", default=str(default)) == "True"

    def choice(self, label: str, *names: str, default: str | None = None) -> str | None:
        """Take `label:Name`, where the name must be one of `names`."""
        node = self.named(label)
        if node is not None and not node.is_symbol(*names):
            raise node.error(f"{node.brief()} is not supported{suggest(str(node.value), names)}")
        return default if node is None else node.value

    def symbol(self, *names: str) -> str | None:
        """Take the first unlabelled symbol that is one of `names`."""
        self._names_asked.update(names)
        node = self._take(lambda child: child.label is None and child.is_symbol(*names))
        return None if node is None else node.value

    def call(self, *names: str) -> Node | None:
        """Take the first unlabelled call to one of `names`."""
        self._names_asked.update(names)
        return self._take(lambda child: child.label is None and child.is_call(*names))

    def this(self, node: Node) -> Node | None:
        """Take this very argument."""
        return self._take(lambda child: child is node)

    def optional(self, *kinds: Kind) -> Node | None:
        """Take the first unlabelled argument, of one of `kinds` if any are given."""
        return self._take(lambda child: child.label is None and (not kinds or child.kind in kinds))

    def required(self, what: str, *kinds: Kind) -> Node:
        """Like `optional`, but name `what` is missing."""
        return self.need(self.optional(*kinds), what)

    def need(self, node: Node | None, what: str) -> Node:
        """Return `node`, or complain that `what` is missing."""
        if node is not None:
            return node
        for child in self._left:
            if child.kind in ("call", "symbol") and not child.label and child.value not in self._names_asked:
                hint = ludeme_hint(child.value, self._names_asked)
                raise child.error(f"({self.node.value} ...) needs {what}, but has {child.brief()}{hint}")
        raise self.node.error(f"({self.node.value} ...) needs {what}")

    def rest(self) -> list[Node]:
        """Take all unlabelled arguments, with lists opened."""
        return [item for node in iter(self.optional, None) for item in node.items()]
