import subprocess
import sys

import pytest

from derive.errors import InputError
from derive.run import folders, stamps


def write(folder, text, fail=False):
    with folders.reserved(folder.parent), folders.staged(folder) as staging:
        (staging / "report.tex").write_text(text)
        if fail:
            raise KeyboardInterrupt
        stamps.stamp(staging, text)


def names(folder):
    return sorted(entry.name for entry in folder.iterdir())


def test_an_interrupted_run_leaves_the_previous_report_whole(tmp_path):
    write(tmp_path / "a", "first")
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "a", "second", fail=True)
    assert stamps.is_current(tmp_path / "a", "first")
    assert names(tmp_path) == ["a"]


def test_a_run_killed_between_its_two_renames_is_undone(tmp_path):
    write(tmp_path / "a.b", "first")
    (tmp_path / "a.b").rename(tmp_path / ".a.b.derive-old")
    (tmp_path / ".a.b.derive-new").mkdir()
    with folders.reserved(tmp_path):
        assert stamps.is_current(tmp_path / "a.b", "first")
    assert names(tmp_path) == ["a.b"]


def test_a_new_report_drops_stale_outputs_and_keeps_the_users_notes(tmp_path):
    write(tmp_path / "a", "first")
    (tmp_path / "a" / "report.pdf").write_text("stale")
    (tmp_path / "a" / "notes.txt").write_text("mine")
    write(tmp_path / "a", "second")
    assert names(tmp_path / "a") == [stamps.STAMP, "notes.txt", "report.tex"]


def test_a_folder_of_the_users_own_is_not_replaced(tmp_path):
    (tmp_path / "figures").mkdir()
    with pytest.raises(InputError, match="not a report"):
        folders.require_replaceable(tmp_path)


@pytest.mark.parametrize(
    "damage",
    [
        lambda folder: (folder / "report.tex").write_text("edited"),
        lambda folder: (folder / "report.tex").unlink(),
        lambda folder: (folder / stamps.STAMP).write_text("[]"),
    ],
)
def test_a_deleted_or_edited_output_is_noticed(tmp_path, damage):
    write(tmp_path / "a", "key")
    assert stamps.is_current(tmp_path / "a", "key")
    damage(tmp_path / "a")
    assert not stamps.is_current(tmp_path / "a", "key")


def test_the_key_covers_input_options_templates_code_and_libraries(tmp_path, monkeypatch):
    keys = [stamps.key("a", 1, None), stamps.key("b", 1, None), stamps.key("a", 2, None)]
    for text in ("one", "two"):
        (tmp_path / "report.tex.j2").write_text(text)
        keys.append(stamps.key("a", 1, tmp_path))
    code = stamps._code()
    assert {"run/stamps.py", "report.tex.j2"} <= set(code)
    monkeypatch.setattr(stamps, "_code", lambda: {**code, "result.py": "edited"})
    keys.append(stamps.key("a", 1, None))
    monkeypatch.setattr(stamps, "versions", lambda: {"sympy": "0"})
    keys.append(stamps.key("a", 1, None))
    assert len(set(keys)) == len(keys)


def test_a_second_run_waits_for_the_first(tmp_path):
    script = (
        "import pathlib, sys; from derive.run.folders import reserved\n"
        "with reserved(out := pathlib.Path(sys.argv[1])): print((out / 'x').read_text())"
    )
    with folders.reserved(tmp_path):
        second = subprocess.Popen(
            [sys.executable, "-c", script, tmp_path], stdout=subprocess.PIPE, stderr=subprocess.PIPE
        )
        assert b"Waiting" in second.stderr.readline()
        (tmp_path / "x").write_text("finished")
    assert second.communicate()[0].strip() == b"finished"
