# What `target.dist` in a template can name. `like` starts from another entry: mappings are merged, and all else is
# replaced. An entry without `os` is only there to be started from.
# {arch} is x86_64 or aarch64, {debarch} amd64 or arm64, {efi} x64 or aa64, and {serial} the first serial port.

linux:
  # The last console gets the messages of the initrd and of systemd.
  cmdline: console=tty0 console={serial},115200
  immutable: true
  disk:
    name: default
    size: 4GiB
    partitionTableType: gpt
    artifacts: [{ type: raw, compression: gz }]
    partitions:
      - &esp {
          id: boot,
          type: esp,
          start: 1MiB,
          end: 513MiB,
          fsType: fat32,
          mountPoint: /boot/efi,
          mountOptions: umask=0077,
        }
      - { id: rootfs, type: "linux-root-{debarch}", start: 513MiB, end: 3073MiB, fsType: ext4, mountPoint: / }
      - { id: roothashmap, type: linux, start: 3073MiB, end: 3573MiB }
      - { id: userdata, type: linux, start: 3573MiB, end: "0", fsType: ext4, mountPoint: /opt }
  commands:
    - >-
      mkdir -p /etc/systemd/network &&
      printf '[Match]\nName=en* eth*\n\n[Network]\nDHCP=yes\n' >/etc/systemd/network/99-dhcp.network &&
      systemctl enable systemd-networkd

deb:
  like: linux
  family: deb
  initramfs: initramfs-tools
  grub:
    folder: /boot/grub
    programs:
      - /usr/lib/grub/*-efi-signed/grub{efi}.efi.signed
      - /usr/lib/grub/*-efi/monolithic/grub{efi}.efi
    shims:
      - /usr/lib/shim/shim{efi}.efi.signed.latest
      - /usr/lib/shim/shim{efi}.efi.signed
  packages:
    base: [systemd, systemd-sysv, systemd-resolved, udev, dbus, login, passwd, kmod, e2fsprogs, ca-certificates]
    kernel: ["linux-image-{debarch}"]
    initramfs: [initramfs-tools, zstd]
    uki: [systemd-boot-efi]
    grub: ["grub-efi-{debarch}-signed", shim-signed, grub2-common]
    bios: [grub-pc-bin, grub2-common]
    verity: [cryptsetup-bin]
    live: [live-boot, busybox]

debian13:
  like: deb
  os: debian
  suite: trixie
  components: [main, contrib, non-free, non-free-firmware]
  archive: { id: debian, keyring: debian-archive-keyring.gpg, package: debian-archive-keyring }
  grub: { vendor: debian }
  disk: &larger
    size: 6GiB
    partitions:
      - *esp
      - { id: rootfs, type: "linux-root-{debarch}", start: 513MiB, end: 5121MiB, fsType: ext4, mountPoint: / }
      - { id: roothashmap, type: linux, start: 5121MiB, end: 5621MiB }
      - { id: userdata, type: linux, start: 5621MiB, end: "0", fsType: ext4, mountPoint: /opt }

debian12:
  like: debian13
  os: debian
  suite: bookworm
  packages:
    kernel: ["linux-image-cloud-{debarch}"]

ubuntu24:
  like: deb
  os: ubuntu
  suite: noble
  components: [main, restricted, universe, multiverse]
  archive: { id: ubuntu, keyring: ubuntu-archive-keyring.gpg, package: ubuntu-keyring }
  grub: { vendor: ubuntu }
  disk: *larger
  packages:
    kernel: [linux-image-generic]

ubuntu26:
  like: ubuntu24
  os: ubuntu
  suite: resolute

elxr12:
  like: deb
  os: wind-river-elxr
  suite: aria
  components: [main, non-free-firmware]
  url: https://mirror.elxr.dev/elxr
  keys: [https://mirror.elxr.dev/elxr/public.gpg]
  grub: { vendor: debian }

rpm:
  like: linux
  family: rpm
  initramfs: dracut
  database: /var/lib/rpm
  grub:
    folder: /boot/grub2
    vendor: BOOT
    programs: ["/boot/efi/EFI/*/grub{efi}.efi"]
    shims: ["/boot/efi/EFI/*/shim{efi}.efi", "/boot/efi/EFI/BOOT/boot{efi}.efi"]
  packages:
    kernel: [kernel]
    initramfs: [dracut]
    uki: [systemd-boot]
    grub: [grub2-efi-binary, shim]
    bios: [grub2, grub2-pc]
    verity: [veritysetup, device-mapper]

azl3:
  like: rpm
  os: azure-linux
  suite: "3.0"
  url: https://packages.microsoft.com/azurelinux/3.0/prod/base/{arch}
  keys: ["https://packages.microsoft.com/azurelinux/3.0/prod/base/{arch}/repodata/repomd.xml.key"]
  signed-metadata: true
  immutable: false
  packages:
    base:
      [
        filesystem,
        azurelinux-release,
        azurelinux-repos,
        bash,
        coreutils,
        util-linux,
        shadow-utils,
        systemd,
        systemd-networkd,
        systemd-resolved,
        e2fsprogs,
        ca-certificates,
        tdnf,
      ]

emt3:
  like: rpm
  os: edge-microvisor-toolkit
  suite: "3.0"
  url: https://files-rs.edgeorchestration.intel.com/files-edge-orch/microvisor/rpms/3.0/base
  keys:
    [
      https://raw.githubusercontent.com/open-edge-platform/edge-microvisor-toolkit/3.0/SPECS/edge-repos/INTEL-RPM-GPG-KEY,
    ]
  packages:
    base:
      [
        filesystem,
        edge-release,
        bash,
        coreutils,
        util-linux,
        shadow-utils,
        systemd,
        systemd-networkd,
        systemd-resolved,
        e2fsprogs,
        ca-certificates,
        tdnf,
      ]

el10:
  like: rpm
  os: redhat-compatible-distro
  suite: "10"
  url: https://mirror.stream.centos.org/10-stream/BaseOS/{arch}/os
  more-urls: ["https://mirror.stream.centos.org/10-stream/AppStream/{arch}/os"]
  keys: [https://www.centos.org/keys/RPM-GPG-KEY-CentOS-Official]
  database: /usr/lib/sysimage/rpm
  immutable: false
  commands: []
  grub: { vendor: centos }
  packages:
    base:
      [
        filesystem,
        centos-stream-release,
        bash,
        coreutils,
        util-linux,
        shadow-utils,
        systemd,
        systemd-udev,
        NetworkManager,
        e2fsprogs,
        dnf,
      ]
    uki: [systemd-boot-unsigned]
    grub: ["grub2-efi-{efi}", "shim-{efi}"]
    bios: [grub2-pc-modules, grub2-tools]
    live: [dracut-live]
