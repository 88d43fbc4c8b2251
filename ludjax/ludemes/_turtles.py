"""Walks such as {F F R F}, which leaps and patterns take."""

from ludjax.language._arguments import Arguments

MAX_STEPS = 32


def read_turtles(args: Arguments) -> list[tuple[str, ...]]:
    """Take one walk or a list of walks."""
    node = args.required("a walk such as {F F R F}", "list")
    walks = node.children if node.children and node.children[0].kind == "list" else (node,)
    for walk in walks:
        steps = [step.value for step in walk.children if step.is_symbol("F", "L", "R")]
        if "F" not in steps or len(steps) != len(walk.children) or len(steps) > MAX_STEPS:
            raise walk.error(f"a walk is a list of up to {MAX_STEPS} of F, L and R, with at least one F")
    return [tuple(step.value for step in walk.children) for walk in walks]
