import pytest

from learnroute.storage.cache import FileCache

CONTENT = bytes(range(256)) * 8


@pytest.mark.parametrize("compress", [True, False])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[:-1], lambda whole: whole[:100] + bytes(50) + whole[150:]],
    ids=["empty", "cut short", "a hole"],
)
def test_a_file_that_a_power_cut_damaged_is_a_miss_until_it_is_written_again(tmp_path, damage, compress):
    cache = FileCache(tmp_path / "cache")
    cache.put("key", CONTENT, compress=compress)
    (file,) = cache.folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert cache.get("key") is None
    cache.put("key", CONTENT, compress=compress)
    assert cache.get("key") == CONTENT
