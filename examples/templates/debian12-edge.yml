# yaml-language-server: $schema=../../schemas/template.json
# All else is the target's default: systemd-boot with a UKI, and a root that dm-verity keeps as it was built.
image:
  name: tern-edge
  version: "1.0.0"
target:
  os: debian
  dist: debian12
  arch: x86_64
  imageType: raw
systemConfig:
  hostname: edge
  configurations:
    - cmd: echo 'Only /opt outlives a reboot.' >/etc/motd
