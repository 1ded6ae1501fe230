"""An earlier release's code, to run beside today's."""

import io
import subprocess
import tarfile

from tests.support.rig import ROOT

FIRST_RELEASE = "7ea37d2"
PACKAGES = ("protocols", "stimuli", "analysis", "listening_test")


def unpack_first_release(folder):
    return unpack_release(FIRST_RELEASE, folder)


def unpack_release(commit, folder):
    """Python started in `folder` then imports that release. False without the project's history."""
    command = ["git", "-C", str(ROOT), "archive", commit, *PACKAGES]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in files:
            if member.isfile():
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(files.extractfile(member).read())
    return True
