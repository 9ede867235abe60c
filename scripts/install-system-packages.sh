#!/usr/bin/env bash
# Installs the Debian packages that the system tests need, and any named as arguments.
set -euo pipefail

wanted=(
  radosgw ceph-mon ceph-osd python3-boto3 python3-yaml qemu-utils openssl shellcheck curl
  rpm createrepo-c python3-createrepo-c gnupg podman runc mmdebstrap xz-utils zstd
  fdisk dosfstools mtools e2fsprogs xfsprogs btrfs-progs squashfs-tools xorriso cryptsetup-bin lvm2 binutils
  sbsigntool systemd-boot-efi qemu-system-x86 ovmf qemu-system-arm qemu-efi-aarch64 dnf cpio bzip2 busybox-static apt-utils
  git docker-registry skopeo gstreamer1.0-tools gstreamer1.0-plugins-base lshw dmidecode zsh fish sudo
  "$@"
)

if ! command -v apt-get >/dev/null; then
  echo "This needs Debian or Ubuntu. Elsewhere, install the equivalents of: ${wanted[*]}" >&2
  exit 1
fi

missing=()
for package in "${wanted[@]}"; do
  status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == installed ]] || missing+=("$package")
done
if ((${#missing[@]} == 0)); then
  echo 'The system packages are installed.'
  exit 0
fi

# A machine that has just started may still be running its own upgrades.
apt=(env DEBIAN_FRONTEND=noninteractive apt-get --quiet --yes -o DPkg::Lock::Timeout=300)
((EUID == 0)) || apt=(sudo "${apt[@]}")

echo "Installing ${missing[*]}"
"${apt[@]}" update
"${apt[@]}" install --no-install-recommends "${missing[@]}"
