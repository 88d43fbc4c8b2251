import pytest
from helpers_runs import tiny_run

import ludjax
from ludjax.cli._main import main


def export(out, *flags):
    return main(["export", f"--run={tiny_run().directory}", f"--out={out}", *flags])


def weights_of(policy):
    return dict(zip(map(str, policy.features), policy.weights.tolist(), strict=True))


@pytest.mark.parametrize("name", ["set.fs", "set.def", "set.lud"])
def test_a_policy_comes_back_as_it_was_and_is_never_overwritten(tmp_path, capsys, name):
    assert export(tmp_path / name) == 0
    assert export(tmp_path / name, "--checkpoint=1") == 2
    assert "already exists" in capsys.readouterr().err
    assert weights_of(ludjax.load_policy(tmp_path / name)) == weights_of(tiny_run().policy())


def test_a_checkpoint(tmp_path):
    assert export(tmp_path / "set.fs", "--checkpoint=1") == 0
    assert weights_of(ludjax.load_policy(tmp_path / "set.fs")) == weights_of(tiny_run().policy(1))


@pytest.mark.parametrize(("name", "message"), [("set.txt", "must end in"), ("no/set.def", "cannot be written")])
def test_refusals(tmp_path, capsys, name, message):
    assert export(tmp_path / name) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())
