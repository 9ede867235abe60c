#!/usr/bin/env bash
# Prints the path of a root file system with dnf, for the tests of the container checks. It is built once, from the
# mirror that this machine's apt uses.
set -euo pipefail

cache=$(dirname "$(realpath "$0")")/../.cache
# shellcheck source=/dev/null
codename=$(. /etc/os-release && echo "$VERSION_CODENAME")
image=$(realpath --canonicalize-missing "$cache/dnf-$codename.tar")

if [[ ! -s $image ]]; then
  mkdir -p "$cache"
  # shellcheck disable=SC2016 # These are apt's placeholders.
  sources=$(apt-get indextargets --no-release-info --format 'deb $(REPO_URI) $(RELEASE) $(COMPONENT)' \
    'Identifier: Packages' "Release: $codename" | grep -E ' (main|universe)$' | sort -u)
  options=()
  while read -r line; do options+=("--aptopt=$line"); done < <(apt-config dump | grep -E '^Acquire::https?::' || true)
  as_root=()
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" mmdebstrap --variant=essential --include=dnf,rpm,gnupg --format=tar "${options[@]}" \
    "$codename" "$image.part" - <<<"$sources" >&2
  mv "$image.part" "$image"
fi
echo "$image"
