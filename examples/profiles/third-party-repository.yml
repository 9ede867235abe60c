# A plain RPM repository for Enterprise Linux, with no ISOs, mirrors or release package. Check it with
#   image-actions release-check --profile third-party-repository.yml --version 9
release-check:
  title: Tern Tools
  default-arches: [x86_64, aarch64]
  repo-url: "{root}/el{major}/{arch}"
  image: "docker.io/library/almalinux:{major}"
  # Our packages may need these, which are not ours to check.
  dependencies:
    - "https://repo.almalinux.org/almalinux/{major}/BaseOS/{arch}/os"
    - "https://repo.almalinux.org/almalinux/{major}/AppStream/{arch}/os"
  sources:
    stable:
      version: major
      root: https://rpm.example.com/tern
  majors:
    "9":
      key-url: "{root}/RPM-GPG-KEY-tern"
      key-fingerprints: [0123 4567 89AB CDEF 0123 4567 89AB CDEF 0123 4567]
      repos:
        x86_64: [tern]
        aarch64: [tern]
      allow-unresolved:
        - [tern-agent, tern-agent-minimal]
