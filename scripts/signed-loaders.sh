#!/usr/bin/env bash
# Prints the path of a folder with the distribution's signed shim, its helpers and GRUB for x86_64. The packages are
# unpacked once and not installed, since their scripts would touch this machine's boot.
set -euo pipefail

folder=$(realpath --canonicalize-missing "$(dirname "$(realpath "$0")")/../.cache/signed-loaders")

if [[ ! -d $folder ]]; then
  mkdir -p "$(dirname "$folder")"
  work=$(mktemp -d "$folder.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  cd "$work"
  packages=(shim-signed grub-efi-amd64-signed)
  # Ubuntu has the helpers in shim-signed.
  if apt-cache show shim-helpers-amd64-signed >/dev/null 2>&1; then packages+=(shim-helpers-amd64-signed); fi
  apt-get --quiet download "${packages[@]}" >&2
  for package in *.deb; do dpkg-deb --extract "$package" tree; done
  mkdir loaders
  for name in shimx64 mmx64 fbx64 grubx64; do
    cp "$(find tree -type f \( -name "$name.efi" -o -name "$name.efi.signed" -o -name "$name.efi.signed.latest" \) | sort | tail -1)" "loaders/$name.efi"
  done
  # Another run may have been faster.
  mv --no-target-directory loaders "$folder" 2>/dev/null || [[ -d $folder ]]
fi
echo "$folder"
