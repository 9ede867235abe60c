# yaml-language-server: $schema=../../schemas/profile.json
# For the disks of image-build, which are named <name>-<arch>-<version>-<commit>.
oracle:
  file-name:
    pattern: 'tern-cloud-(?<arch>amd64|arm64)-(?<version>[\d.]+)-\w+\.qcow2'
    example: tern-cloud-amd64-1.0.0-0123abcd.qcow2
  object-name: "tern/{version}/{file}"
  package-version: "{version}"
  operating-system: Tern Linux
  capabilities:
    Compute.Firmware: UEFI_64
    Compute.SecureBoot: true
  username: tern
  listings:
    - { name: Tern Linux, when: { arch: x86_64 } }
