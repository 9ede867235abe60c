"""Runs in the container. Asks dnf's solver which packages cannot be installed, and installs nothing.

The command line is no use here: its exit status is 1 for success too, and its time grows too fast with the packages.
"""
import json
import os
import signal
import tempfile

import dnf
import dnf.rpm
import hawkey

# Each explanation is a run of the solver.
MOST_EXPLAINED = 300


def load(job, release):
    conf = dnf.conf.Conf()
    conf.installroot = tempfile.mkdtemp()
    conf.cachedir = tempfile.mkdtemp()
    conf.persistdir = tempfile.mkdtemp()
    conf.reposdir = []
    conf.module_platform_id = "platform:el" + release
    conf.substitutions["releasever"] = release
    if job["forcearch"]:
        conf.ignorearch = True
        conf.arch = job["arch"]
        conf.substitutions["basearch"] = dnf.rpm.basearch(job["arch"])
    base = dnf.Base(conf)
    for repo in job["repos"]:
        options = dict(repo["options"])
        added = base.repos.add_new_repo(repo["id"], conf, baseurl=[options.pop("baseurl")])
        for key, value in options.items():
            added._set_value(key, value)
    base.fill_sack(load_system_repo=False)
    return base


def solve(sack, packages, optional):
    goal = hawkey.Goal(sack)
    for package in packages:
        goal.install(package=package, optional=optional)
    solved = goal.run(ignore_weak_deps=True)
    return goal, set(goal.list_installs()) if solved else set()


def why_not_alone(sack, package):
    goal, installed = solve(sack, [package], False)
    if package in installed:
        return None
    return "; ".join(rule for problem in goal.problem_rules() for rule in problem if rule != "conflicting requests")


def rivals(sack, package, installed):
    found = list(sack.query().filter(name=package.name, arch=package.arch))
    if package.conflicts:
        found += sack.query().filter(provides=package.conflicts)
    found += sack.query().filter(conflicts=package.provides)
    return sorted({str(other) for other in found if other in installed and other != package})


def obsoleted(latest):
    """Maps each package that another replaces to that other. Of two that replace each other, neither is excused."""
    replaced = {}
    for package in latest:
        for old in latest.filter(provides=package.obsoletes) if package.obsoletes else []:
            if old.name != package.name and latest.filter(pkg=[package], obsoletes=[old]):
                replaced[old] = package
    return {old: new for old, new in replaced.items() if replaced.get(new) != old}


def describe(package):
    return {"name": package.name, "nevra": str(package), "repo": package.reponame, "location": package.location}


def unresolved(sack, repo_ids, arch, watched):
    """Tries the newest build of every package in these repositories, all at once."""
    latest = sack.query().available().filter(arch__neq=["src", "nosrc"]).latest()
    chosen = latest.filter(reponame=repo_ids)
    # One of each build, though several repositories may have it.
    packages = list({str(package): package for package in chosen}.values())
    replaced = obsoleted(latest)
    left_out = [dict(describe(package), by=str(replaced[package])) for package in packages if package in replaced]
    packages = [package for package in packages if package not in replaced]

    own = [package for package in packages if package.arch in (arch, "noarch")]
    multilib = [package for package in packages if package.arch not in (arch, "noarch")]
    results = []
    present = set()
    for group in (own, multilib):
        installed = solve(sack, group, True)[1]
        builds = {str(package) for package in installed}
        present.update(package.name for package in installed)
        for package in sorted(package for package in group if str(package) not in builds):
            result = describe(package)
            # For these two, the explanation decides whether it is a fault at all.
            if len(results) < MOST_EXPLAINED or group is multilib or package.name in watched:
                broken = why_not_alone(sack, package)
                if broken is not None:
                    result["broken"] = broken
                elif group is multilib:
                    # Nobody installs all of these, and they may conflict among themselves.
                    continue
                else:
                    result["conflicts"] = rivals(sack, package, installed)
            results.append(result)
    return len(packages), results, present, left_out


def check(job, settings):
    sack = load(job, settings["release"]).sack
    watched = set(settings["watched"])
    total, skipped, present, replaced = unresolved(sack, job["selected"], job["arch"], watched)
    visible = sack.query().filter(reponame=job["selected"])
    hidden = len(sack.query(flags=hawkey.IGNORE_EXCLUDES).filter(reponame=job["selected"])) - len(visible)
    if job["disabled"]:
        known = {result["nevra"] for result in skipped}
        sack.add_excludes(sack.query().filter(reponame=job["disabled"]))
        enabled = [name for name in job["selected"] if name not in job["disabled"]]
        for result in unresolved(sack, enabled, job["arch"], watched)[1] if enabled else []:
            if result["nevra"] not in known and "conflicts" not in result:
                skipped.append(dict(result, needsDisabled=True))
    return {"total": total, "skipped": skipped, "present": sorted(present & watched), "replaced": replaced, "hidden": hidden}


def report(job, settings):
    try:
        reply = check(job, settings)
    except dnf.exceptions.Error as error:
        reply = {"error": str(error)}
    print(settings["marker"] + json.dumps(dict(reply, arch=job["arch"])), flush=True)


def main():
    with open("settings.json") as file:
        settings = json.load(file)
    for job in settings["jobs"]:
        # A process for each architecture, so that a crash or a timeout costs only that one.
        if os.fork() == 0:
            signal.alarm(settings["seconds"])
            report(job, settings)
            os._exit(0)
        status = os.wait()[1]
        if os.WIFSIGNALED(status) and os.WTERMSIG(status) == signal.SIGALRM:
            error = "It did not finish within %d seconds." % settings["seconds"]
            print(settings["marker"] + json.dumps({"arch": job["arch"], "error": error}), flush=True)


main()
