"""Every refusal that a test here provokes is checked too: its advice must lead somewhere new."""

import pytest

from host_tools.errors import InputError
from host_tools.recordings import opening
from tests.support.inputs import advised


@pytest.fixture(autouse=True)
def advice_leads_on(monkeypatch):
    open_file = opening._open_file

    def follow(path, flags, messages):
        for advice in advised(messages[-1]):
            if any(getattr(flags, name) is not None for name in advice):
                continue  # a flag is to be corrected, and only the user knows to what
            further = flags._replace(**advice)
            try:
                open_file(path, further, path)
            except InputError as error:
                assert str(error) not in messages, f"{advice} leads back to: {error}"
                follow(path, further, [*messages, str(error)])

    def checked(path, flags, origin):
        try:
            return open_file(path, flags, origin)
        except InputError as error:
            if path == origin:
                follow(path, flags, [str(error)])
            raise

    monkeypatch.setattr(opening, "_open_file", checked)
