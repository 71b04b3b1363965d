"""The install tests' guard against shallow clones. Only its decision is tested: pip is never run here."""

import subprocess

from git_url import safe_git_url


def test_only_a_clone_with_its_whole_history_has_a_url(tmp_path, monkeypatch):
    def git(*words):
        identity = [
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ]
        subprocess.run(["git", *identity, *words], cwd=tmp_path, check=True, capture_output=True)

    whole, shallow, plain = (tmp_path / name for name in ("whole", "shallow", "plain"))
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path))
    git("init", whole)
    for message in ("first", "second"):
        git("-C", whole, "commit", "--allow-empty", "-m", message)
    git("clone", "--depth", "1", whole.as_uri(), shallow)
    plain.mkdir()
    assert safe_git_url(whole) == f"git+{whole.as_uri()}"
    assert safe_git_url(shallow) is None
    assert safe_git_url(plain) is None
