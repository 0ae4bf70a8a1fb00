"""The library's messages name Python's keywords and functions. The terminal gets flags."""

import re

_COMMANDS = {
    "solve_heuristic": "lwm heuristic",
    "solve_exact": "lwm exact",
    "reconfigure": "lwm reconfigure",
    "dimension": "lwm dimension",
    "compare": "lwm compare",
    "Design.save": "--out",
}
_OTHER_FLAGS = {"delay": "packet-size", "old": "from", "solver_options": "solver-option"}
_NEEDS_QUOTES = re.compile(r"[ ()\[\]#*<>|&;']")
_KEYWORD = re.compile(r"`(?:([\w.]+)\()?(?:([a-z_]+)=([^`]*?))?(?(1)\))`")


def with_flags(message: str) -> str:
    """Reword a message: `method="mip"` becomes --method mip, and `solve_exact()` lwm exact."""
    return _KEYWORD.sub(_as_flag, message)


def _as_flag(found: re.Match[str]) -> str:
    function, keyword, value = found.groups("")
    if not (function in _COMMANDS or (keyword and not function)):
        return found[0]
    flag = _OTHER_FLAGS.get(keyword, keyword.replace("_", "-"))
    flag = f"--no-{flag}" if value == "False" else flag and f"--{flag}"
    value = "" if value in ("True", "False") else value
    value = value if _NEEDS_QUOTES.search(value) else value.strip('"')
    return " ".join(filter(None, [_COMMANDS.get(function), flag, value]))
