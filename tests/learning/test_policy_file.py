import hashlib

import numpy as np
import pytest
from conftest import ROOT

import ludjax
from ludjax.learning._policy_file import policy_digest, policy_text

LINE = "rel:to=<{}>:pat=<els=[f{0}]>"


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        (f"   -0.5  {LINE}\n    0.25  PassMove\n", [-0.5, 0.25]),
        (f"// mine\n\n\N{MINUS SIGN}.5\t{LINE}\r\n2.5e-1 PassMove", [-0.5, 0.25]),
        (f"# Weight, feature\n1 2 {LINE}\n3 4 PassMove", [[1, 3], [2, 4]]),
        (f"# From Monday\n# Ludjax Policy, format 1\n1 {LINE}\n3 PassMove", [1, 3]),
    ],
)
def test_a_policy_needs_no_heading(tmp_path, text, weights):
    (tmp_path / "policy.txt").write_bytes(text.encode())
    policy = ludjax.load_policy(tmp_path / "policy.txt")
    assert (policy.features, policy.weights.tolist()) == (ludjax.parse_features(f"{LINE}\nPassMove"), weights)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"# Mine\n# ludjax policy, format 2\n1 {LINE}", "has format 2"),
        (f"1 {LINE}\nPassMove", "policy.txt:2:1: each line needs a weight"),
        ("\n", "holds no features"),
        (f"1,5 {LINE}", "policy.txt:1:1: '1,5' is not a weight"),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "policy.txt").write_text(text)
    with pytest.raises(ludjax.LudjaxError, match=message):
        ludjax.load_policy(tmp_path / "policy.txt")


WHOLE = f"""# ludjax policy, format 1
# Keep the last line: it shows that this file is whole.
# Weight, feature
          -0.5  {LINE}
          0.25  PassMove
# end of the policy
"""


def test_a_written_policy_has_its_last_line():
    assert policy_text([LINE, "PassMove"], np.float32([-0.5, 0.25])) == WHOLE


@pytest.mark.parametrize("run", ["finished", "per_player"])
def test_a_policy_keeps_the_digest_by_which_stored_runs_know_it(run):
    path = ROOT / "tests" / "released" / "fixtures" / run / "policy.txt"
    assert policy_digest(ludjax.load_policy(path)) == hashlib.sha256(path.read_text().encode()).hexdigest()


def test_a_policy_that_is_cut_short_anywhere_is_refused(tmp_path):
    path = tmp_path / "policy.txt"
    for size in range(len(WHOLE) - 1):
        path.write_text(WHOLE[:size])
        cause = f"policy.txt:{WHOLE[:size].rstrip().count(chr(10)) + 1}:1: this policy is cut short"
        with pytest.raises(ludjax.LudjaxError, match=cause if size >= WHOLE.index("\n") else "policy.txt"):
            ludjax.load_policy(path)


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        (WHOLE, [-0.5, 0.25]),
        (WHOLE.replace("\n", " \r\n").rstrip(), [-0.5, 0.25]),
        (WHOLE.replace("0.25  PassMove", ""), [-0.5]),
        (WHOLE + "2 SwapMove", [-0.5, 0.25, 2]),
        ("# ludjax policy, format 1\n# Weight, feature\n", []),
    ],
)
def test_a_whole_policy_can_be_edited(tmp_path, text, weights):
    (tmp_path / "policy.txt").write_bytes(text.encode())
    assert ludjax.load_policy(tmp_path / "policy.txt").weights.tolist() == weights
