"""Runs in the container. Upgrades it from the given repositories, and reports what it was before and after."""
import json
import os
import subprocess
import sys


def read(path):
    try:
        with open(path, errors="replace") as file:
            return file.read(65536)
    except OSError:
        return None


def state(settings):
    query = ["rpm", "--query", "--queryformat", "%{VERSION} %{RELEASE}\n", settings["package"]]
    found = subprocess.run(query, stdout=subprocess.PIPE, universal_newlines=True)
    return {
        "osRelease": read("/etc/os-release"),
        "releaseFile": read(settings["releaseFile"]),
        "builds": found.stdout.splitlines() if found.returncode == 0 else [],
    }


def dnf(settings, *command):
    # Only our repositories count, also after the upgrade has replaced the files in /etc/yum.repos.d.
    options = ["--assumeyes", "--best", "--noplugins", "--releasever=" + settings["release"], "--setopt=reposdir=" + os.getcwd()]
    done = subprocess.run(["dnf", *options, *command], stdout=sys.stderr, stderr=subprocess.PIPE, encoding="utf-8", errors="replace")
    return done.returncode and {"command": "dnf " + " ".join(command), "status": done.returncode, "stderr": done.stderr[-8000:]}


def main():
    with open("settings.json") as file:
        settings = json.load(file)
    with open("release.repo", "w") as file:
        for repo in settings["repos"]:
            options = dict(repo["options"], name=repo["id"], gpgkey="file://" + os.path.abspath("key.asc"))
            file.write("[%s]\n" % repo["id"] + "".join("%s=%s\n" % pair for pair in options.items()))

    before = state(settings)
    failure = dnf(settings, "upgrade")
    # An image that is current already would otherwise be judged by its own files, and not by the release's.
    if not failure and before["builds"] and state(settings)["builds"] == before["builds"] and settings["reinstall"]:
        failure = dnf(settings, "reinstall", settings["package"])
    print(settings["marker"] + json.dumps({"before": before, "after": state(settings), "failure": failure or None}))


main()
