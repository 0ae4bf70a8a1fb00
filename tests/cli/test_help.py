import re

import pytest

from lwm.cli.app import COMMANDS


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_shows_no_python_types(cli, command):
    text = cli(*command.split(), "--help").out
    assert "--help" in text
    assert not re.findall(r"<[a-z].*?>", text)
