import pytest

from coverindex.surroundings.survey import survey


class Music:
    """A music folder. Its audio files need no sound, since only their names count here."""

    def __init__(self, root):
        self.root = root

    def __truediv__(self, name):
        return str(self.root / name)

    def write(self, name, data=b"x"):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data.encode(errors="surrogateescape") if isinstance(data, str) else data)
        return str(path)

    def link(self, name, target):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).symlink_to(target)
        return self / name

    def survey(self, *names, **options):
        """The surroundings of each name, whose file is made if it is not there."""
        for name in names:
            if not (self.root / name).exists():
                self.write(name)
        found = survey([self / name for name in names], [str(self.root)], **options)
        return [found[self / name] for name in names]


@pytest.fixture
def music(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for variable in ("XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.delenv(variable, raising=False)
    (tmp_path / "music").mkdir()
    return Music(tmp_path / "music")
