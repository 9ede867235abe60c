# yaml-language-server: $schema=../../schemas/profile.json
# The built-in profile with other listings and object names, to rehearse in a real tenancy.
extends: almalinux
oracle:
  object-name: "staging/{version}/{file}"
  listings:
    - { name: AlmaLinux staging (x86_64), when: { arch: x86_64 } }
    - { name: AlmaLinux staging (AArch64), when: { arch: aarch64 } }
