"""Our stand-ins against Ludii's own defines."""

import itertools

from ludjax._errors import LudjaxError
from ludjax.language._defines import DefFolder, Expander, builtin_defines
from ludjax.language._syntax import parse


def expansion(call, folders):
    try:
        return Expander({}, folders).expand(parse(call))
    except LudjaxError:
        return None


def test_each_stand_in_expands_like_ludiis_whichever_arguments_are_skipped(reference):
    folder = DefFolder(reference / "def")
    different = []
    for name, ours in builtin_defines().items():
        if name.startswith("ludjax."):
            continue
        # A surplus argument is ignored, so a parameter that we lacked would change the rules.
        assert ours.parameters == folder.find(name).parameters, name
        for arguments in itertools.product(*((f"a{number}", "~") for number in range(len(ours.parameters)))):
            call = f'("{name}" {" ".join(arguments)})'
            theirs = expansion(call, [folder])
            if theirs is not None and not lacks_a_player(theirs) and expansion(call, []) != theirs:
                different.append(call)
    assert different == []


def lacks_a_player(nodes):
    """Such a call is wrong with either define."""
    return any(part.is_call("result") and len(part.children) < 2 for node in nodes for part in node.descendants())
