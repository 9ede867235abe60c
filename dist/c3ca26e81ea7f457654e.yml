# yaml-language-server: $schema=../schemas/profile.json
oracle:
  file-name:
    pattern: 'AlmaLinux-(?<major>\d+)-OCI-(?<version>\k<major>\.\d+)-(?<date>\d{8}(?:\.\d+)?)\.(?<arch>x86_64|aarch64)\.qcow2'
    example: AlmaLinux-9-OCI-9.7-20260202.x86_64.qcow2
  release-folder: '/oci/(\d+)/$'
  object-name: "images/{major}/{version}/oci/{release}/{file}"
  package-version: "{version}.{date}"

  operating-system: AlmaLinux
  launch-mode: PARAVIRTUALIZED
  capabilities:
    Compute.Firmware: { default: UEFI_64, values: [BIOS, UEFI_64] }
    Compute.SecureBoot: true
    Compute.LaunchMode: { default: PARAVIRTUALIZED, values: [NATIVE, EMULATED, PARAVIRTUALIZED, CUSTOM] }
    Network.AttachmentType: { default: PARAVIRTUALIZED, values: [E1000, VFIO, PARAVIRTUALIZED] }
    Network.IPv6Only: true
    Storage.BootVolumeType: { default: PARAVIRTUALIZED, values: [ISCSI, SCSI, IDE, PARAVIRTUALIZED] }
    Storage.LocalDataVolumeType: { default: PARAVIRTUALIZED, values: [ISCSI, SCSI, IDE, PARAVIRTUALIZED] }
    Storage.RemoteDataVolumeType: { default: PARAVIRTUALIZED, values: [ISCSI, SCSI, IDE, PARAVIRTUALIZED] }
    Storage.ConsistentVolumeNaming: true
    Storage.ParaVirtualization.EncryptionInTransit: true
    Storage.ParaVirtualization.AttachmentVersion: { default: "2", values: ["1", "2"] }
    Storage.Iscsi.MultipathDeviceSupported: true

  username: opc
  allow-snapshots: true

  headline: "AlmaLinux OS {version}"
  tagline: "AlmaLinux OS {version}"
  package-description: "AlmaLinux OS {version}[ ({code-name})]"
  version-description: >-
    <ul><li><a href="https://wiki.almalinux.org/release-notes/{version}.html">AlmaLinux OS {version}[ ({code-name})]</a>,
    image {package-version}</li></ul>

  listings:
    - { name: AlmaLinux OS 8 (x86_64), when: { major: "8", arch: x86_64 } }
    - { name: AlmaLinux OS 8 (AArch64), when: { major: "8", arch: aarch64 } }
    - { name: AlmaLinux OS 9 (x86_64), when: { major: "9", arch: x86_64 } }
    - { name: AlmaLinux OS 9 (AArch64), when: { major: "9", arch: aarch64 } }
    - { name: AlmaLinux OS 10 (x86_64), when: { major: "10", arch: x86_64 } }
    - { name: AlmaLinux OS 10 (AArch64/ARM64), when: { major: "10", arch: aarch64 } }

  code-names:
    "8.10": Cerulean Leopard
    "9.7": Moss Jungle Cat
    "9.8": Olive Jaguar
    "10.1": Heliotrope Lion
    "10.2": Lavender Lion
