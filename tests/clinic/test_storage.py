from pathlib import Path

import pytest


def test_a_file_that_cannot_be_replaced_is_kept_only_if_it_is_sound(clinic, monkeypatch):
    def as_on_windows_while_it_is_read(*_):
        raise PermissionError

    key = clinic.store.put(b"a recording")
    monkeypatch.setattr(Path, "replace", as_on_windows_while_it_is_read)
    assert clinic.store.put(b"a recording") == key
    with clinic.store.local_path(key) as stored:
        stored.write_bytes(b"damaged")
    with pytest.raises(PermissionError):
        clinic.store.put(b"a recording")
