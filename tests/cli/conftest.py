import pytest

from wavess.cli.main import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `wavess` in an empty folder; return its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            code = main([word for each in arguments for word in _words(each)])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def _words(argument):
    return argument.split() if isinstance(argument, str) else [str(argument)]
