# yaml-language-server: $schema=../../schemas/template.json
# Boots through Debian's signed shim and GRUB, so Secure Boot works with a cloud's own keys.
image:
  name: tern-cloud
  version: "1.0.0"
target:
  os: debian
  dist: debian12
  arch: x86_64
  imageType: raw
disk:
  name: cloud
  size: 2GiB
  artifacts:
    - { type: raw, compression: gz }
  partitions:
    - { id: esp, type: esp, fsType: fat32, start: 1MiB, end: 129MiB, mountPoint: /boot/efi, mountOptions: umask=0077 }
    - { id: root, type: linux-root-amd64, fsType: ext4, start: 129MiB, end: "0", mountPoint: / }
systemConfig:
  bootloader: { provider: grub }
  immutability: { enabled: false }
  packages: [openssh-server]
  users:
    - { name: tern, sudo: true }
