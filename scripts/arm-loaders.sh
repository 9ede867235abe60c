#!/usr/bin/env bash
# Prints the path of a tar file with the distribution's signed shim and GRUB for aarch64. It is made once, and none of
# its programs is run for that.
set -euo pipefail

scripts=$(dirname "$(realpath "$0")")
archive=$(realpath --canonicalize-missing "$scripts/../.cache/arm-loaders.tar")

if [[ ! -s $archive ]]; then
  mkdir -p "$(dirname "$archive")"
  bash "$scripts/bootstrap.sh" "$archive.part" arm64 \
    --variant=extract --include=shim-signed,grub-efi-arm64-signed --format=tar
  mv "$archive.part" "$archive"
fi
echo "$archive"
