#!/usr/bin/env bash
# Usage: bootstrap.sh TARGET ARCH OPTION...
# Runs mmdebstrap for this machine's release, from the mirror that its apt uses.
set -euo pipefail
target=$1
arch=$2
options=("--architectures=$arch" "${@:3}")

# shellcheck source=/dev/null
. /etc/os-release
# shellcheck disable=SC2016 # These are apt's placeholders.
sources=$(apt-get indextargets --no-release-info --format 'deb $(REPO_URI) $(RELEASE) $(COMPONENT)' \
  'Identifier: Packages' "Release: $VERSION_CODENAME" | grep -E ' (main|universe)$' | sort -u)
mirror=(-)
# Ubuntu has other architectures on another mirror, which mmdebstrap knows.
[[ $ID != ubuntu || $arch == "$(dpkg --print-architecture)" ]] || mirror=()
while read -r line; do options+=("--aptopt=$line"); done < <(apt-config dump | grep -E '^Acquire::https?::' || true)
as_root=()
((EUID == 0)) || as_root=(sudo)
"${as_root[@]}" mmdebstrap "${options[@]}" "$VERSION_CODENAME" "$target" "${mirror[@]}" <<<"$sources" >&2
