"""Finding a user's function by its import path: `package.module:name`, or `folder/file.py:name`.

Only a command's flags and a study's plan give such paths. Nothing that ludjax has stored is ever imported.
"""

import contextlib
import functools
import hashlib
import importlib
import sys
import traceback
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ludjax._errors import LudjaxError, Place, cause_of, suggest
from ludjax._text_files import read_text

Code = dict[str, str]  # "module" and "name", and a file's "source", so that it can travel to a worker


def is_import_path(text: str) -> bool:
    return ":" in text or text.lower().endswith(".py")


def code_at(path: str, folder: Path) -> Code:
    """A file is looked for from `folder`, and so is a module that lies there as one file."""
    module, _, name = (part.strip() for part in path.rpartition(":"))
    if not module or not name.isidentifier():
        raise LudjaxError(f"'{path}' must name a file or module and something in it, as in mine.py:my_function")
    is_file = module.lower().endswith(".py")
    file = folder / Path(module if is_file else f"{module}.py").expanduser()
    source = {"source": read_text(file)} if is_file or file.is_file() else {}
    return {"module": f"{module}.py" if source and not is_file else module, "name": name} | source


def imported(code: Code, folder: Path | None = None) -> Any:
    """Run the code, once, and return what it names. It can import its neighbours from `folder`."""
    with _searching([folder, (folder / code["module"]).parent] if folder else []):
        module = _module(code["module"], code.get("source"))
    if not hasattr(module, code["name"]):
        own = (name for name, value in vars(module).items() if callable(value) and not name.startswith("_"))
        raise LudjaxError(f"{code['module']} has no '{code['name']}'{suggest(code['name'], own)}")
    return getattr(module, code["name"])


@contextlib.contextmanager
def _searching(folders: list[Path]) -> Iterator[None]:
    added = [str(folder.resolve()) for folder in folders]
    sys.path += added
    try:
        yield
    finally:
        for entry in added:
            sys.path.remove(entry)


@functools.cache
def _module(name: str, source: str | None) -> types.ModuleType:
    try:
        if source is None:
            return importlib.import_module(name)
        module = types.ModuleType(f"_users_code_{hashlib.sha256(source.encode()).hexdigest()[:12]}")
        module.__file__, sys.modules[module.__name__] = name, module
        exec(compile(source, name, "exec"), vars(module))
        return module
    except SyntaxError as error:
        raise LudjaxError(error.msg, Place(error.filename or name, error.lineno or 1, error.offset or 1)) from None
    except Exception as error:  # whatever a user's own code raises
        lines = [frame.lineno or 1 for frame in traceback.extract_tb(error.__traceback__) if frame.filename == name]
        place = Place(name, lines[-1]) if lines else None
        raise LudjaxError(f"{name} cannot be imported ({cause_of(error)})", place) from error
