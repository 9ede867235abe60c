#!/usr/bin/env bash
# Prints the path of a root file system with dnf, for the tests of the container checks. It is built once.
set -euo pipefail

scripts=$(dirname "$(realpath "$0")")
# shellcheck source=/dev/null
codename=$(. /etc/os-release && echo "$VERSION_CODENAME")
image=$(realpath --canonicalize-missing "$scripts/../.cache/dnf-$codename.tar")

if [[ ! -s $image ]]; then
  mkdir -p "$(dirname "$image")"
  bash "$scripts/bootstrap.sh" "$image.part" "$(dpkg --print-architecture)" \
    --variant=essential --include=dnf,rpm,gnupg --format=tar
  mv "$image.part" "$image"
fi
echo "$image"
