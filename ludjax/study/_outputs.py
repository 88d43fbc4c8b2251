"""The files of a study that are for people, made from whatever jobs have finished."""

import re
from collections.abc import Sequence

import filelock
import numpy as np

from ludjax._files import csv_text, write_whole
from ludjax.learning._policy_file import policy_text
from ludjax.learning._run import write_json
from ludjax.learning._stored_settings import WHEN_ABSENT
from ludjax.study._figures import experiment_figure
from ludjax.study._jobs import TRAINING, Cell, Data, Experiment, digest, jobs_of
from ludjax.study._policies import policy_after
from ludjax.study._rows import rows_of, tidy, warnings_of
from ludjax.study._store import Store
from ludjax.study._tables import experiment_tables

FORMAT = 1


def write_outputs(experiments: Sequence[Experiment], store: Store) -> list[str]:
    """Return the warnings that they hold."""
    warnings = []
    # A lock of its own lets a user ask for a report while the study runs.
    with filelock.FileLock(store.folder / "report.lock"):
        all_matches, all_winning, tables, files = [], [], [], {}
        for experiment in experiments:
            matches, winning = list[Data](), list[Data]()
            for cell in experiment.cells:
                own_matches, own_winning = rows_of(experiment, cell, store)
                matches += own_matches
                winning += own_winning
            tables.append(experiment_tables(experiment.title, matches, winning))
            for suffix, content in experiment_figure(experiment, matches, winning).items():
                files[f"figures/{experiment.name}.{suffix}"] = content
            warnings += [f"{experiment.name}: {warning}" for warning in warnings_of(matches)]
            all_matches += matches
            all_winning += winning
        trainings, policies = _trainings(experiments, store)
        results = {"matches": all_matches, "winning_moves": all_winning, "trainings": trainings}
        write_json(store.directory / "results.json", _provenance(experiments, store) | results, FORMAT)
        write_whole(store.directory / "results.csv", csv_text(all_matches, FORMAT))
        write_whole(store.directory / "measures.csv", csv_text(tidy([*all_winning, *all_matches]), FORMAT))
        write_whole(store.directory / "tables.md", "\n\n".join(tables) + "\n")
        _replace_files(store, files | policies)
    return warnings


def _provenance(experiments: Sequence[Experiment], store: Store) -> Data:
    jobs, machines, seconds, finished = jobs_of(experiments), dict[str, Data](), 0.0, 0
    for state in filter(None, map(store.load, jobs)):
        machines |= {digest(machine): machine for machine in state["machines"]}
        seconds, finished = seconds + state["seconds"], finished + state["is_done"]
    totals = {"jobs": len(jobs), "finished_jobs": finished, "worker_seconds": round(seconds)}
    return totals | {"machines": list(machines.values())}


def _policy_name(experiment: Experiment, cell: Cell) -> str:
    words = (re.sub(r"[^a-z0-9]+", "_", word.lower()).strip("_")[:50] for word in (cell.game, cell.variant))
    return f"policies/{'-'.join([experiment.name, *words])}-seed{cell.seed}"


def _trainings(experiments: Sequence[Experiment], store: Store) -> tuple[list[Data], dict[str, bytes]]:
    """Return a row for each finished training of each experiment, and each distinct policy's file."""
    rows, names, files = [], dict[str, str](), dict[str, bytes]()
    for experiment, cell in ((own, cell) for own in experiments for cell in own.cells):
        if cell.training is None or not (state := store.finished(cell.training)):
            continue
        key = cell.training.key
        if key not in names:
            name, policy = _policy_name(experiment, cell), policy_after(state, -1)
            names[key] = f"{name}{key.removeprefix(TRAINING)}.txt" if f"{name}.txt" in files else f"{name}.txt"
            files[names[key]] = policy_text(policy["lines"], np.array(policy["weights"], np.float32)).encode()
        head = {"experiment": experiment.name, "game": cell.game, "variant": cell.variant, "seed": cell.seed}
        settings = WHEN_ABSENT | cell.training.spec["settings"]
        rows.append(head | {"policy": names[key], "settings": settings})
    return rows, files


def _replace_files(store: Store, files: dict[str, bytes]) -> None:
    """Write `files`, and remove those of the last report that no longer apply, but nothing of the user's."""
    listing = store.folder / "outputs.list"
    earlier = listing.read_text(errors="replace").split() if listing.is_file() else []
    for folder in ("figures", "policies"):
        (store.directory / folder).mkdir(exist_ok=True)
        for path in list((store.directory / folder).iterdir()):
            if (name := f"{folder}/{path.name}") in earlier and name not in files:
                path.unlink()
    write_whole(listing, "\n".join(files))
    for name, content in files.items():
        write_whole(store.directory / name, content)
