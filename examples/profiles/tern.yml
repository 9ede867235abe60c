# yaml-language-server: $schema=../../schemas/profile.json
# A profile from scratch, for an imagined distribution with one listing per architecture.
oracle:
  file-name:
    pattern: 'tern-(?<version>\d+\.\d+)-cloud-(?<arch>amd64|arm64)-(?<date>\d{4}-\d\d-\d\d)\.qcow2'
    example: tern-24.10-cloud-arm64-2026-03-01.qcow2
  object-name: "tern/{version}/{file}"
  package-version: "{version}+{date}"

  operating-system: Tern Linux
  capabilities:
    Compute.Firmware: UEFI_64
    Compute.SecureBoot: false
  shapes:
    exclude: ['\.GPU']
  username: tern

  headline: 'Tern Linux {version}[ "{code-name}"]'
  package-description: "Tern Linux {version}, built on {date}"
  version-description: '<p>See the <a href="https://example.com/tern/{version}">release notes</a>.</p>'
  listings:
    - { name: Tern Linux, when: { arch: x86_64 } }
    - { name: Tern Linux for Arm, when: { arch: aarch64 } }
  code-names:
    "24.10": Sandwich
