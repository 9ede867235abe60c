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

release-check:
  title: AlmaLinux
  default-arches: [x86_64, aarch64, s390x, ppc64le]
  base-repo: BaseOS
  packages: { release: almalinux-release, repos: almalinux-repos, keys: almalinux-gpg-keys }
  os: { id: almalinux, release-file: /etc/almalinux-release }
  iso: { kinds: [dvd, boot, minimal] }
  image: "docker.io/library/almalinux:{major}"
  previous-image: "docker.io/library/almalinux:{version}"
  # A minor version moves to the vault when the next one is out.
  previous-roots:
    - "https://repo.almalinux.org/almalinux/{version}"
    - "https://vault.almalinux.org/{version}"

  sources:
    stable:
      root: "https://repo.almalinux.org/almalinux/{version}"
      mirrors: { never-hosts: [vault.almalinux.org] }
      arches:
        i686:
          root: "https://vault.almalinux.org/{version}"
          mirrors: { only-hosts: [vault.almalinux.org] }
      iso-index: "{root}/isos/{arch}/"
      iso-names: ["AlmaLinux-{version}-{arch}-{kind}.iso", "AlmaLinux-{major}-latest-{arch}-{kind}.iso"]
      peer: beta
    beta:
      root: "https://vault.almalinux.org/{version}-beta"
      mirrors: { version: "{version}-beta", only-hosts: [vault.almalinux.org] }
      iso-index: "https://repo.almalinux.org/almalinux/{version}-beta/isos/{arch}/"
      iso-names:
        - "AlmaLinux-{version}-beta-{respin}-{arch}-{kind}.iso"
        - "AlmaLinux-{major}-latest-beta-{arch}-{kind}.iso"
      peer: pungi
      previous: stable
    pungi:
      version: either
      root: "https://{host}-pungi-{major}.almalinux.dev/almalinux/{major}/{arch}/latest_result_almalinux/compose"
      is-live: false
      previous: stable
      skip:
        mirrorlist: A compose is not on the mirrors.
        iso-presence: A compose has no public ISO index.
    pulp:
      root: "https://repo.almalinux.org/almalinux/{major}"
      arches:
        i686: { root: "https://vault.almalinux.org/{major}" }
      flat:
        "9": "https://build.almalinux.org/pulp/content/builds/AlmaLinux-9-beta-AlmaLinux-9-{arch}-dr"
        "10": "https://build.almalinux.org/pulp/content/copr/eabdullin1-almalinux10-beta-almalinux-10-{arch}-dr"
      is-live: false
      peer: pungi
      previous: stable
      skip:
        mirrorlist: Pulp is not on the mirrors.
        iso-checksums: Pulp has no ISOs.
        iso-presence: Pulp has no ISOs.
        repomd-signature: Pulp's repository is not signed.
        srpm-consistency: Pulp keeps every build.

  arches:
    x86_64: { platform: linux/amd64, upgrade-timeout: 30 }
    x86_64_v2:
      platform: linux/amd64/v2
      image: "quay.io/almalinuxorg/almalinux:{major}"
      previous-image: "quay.io/almalinuxorg/almalinux:{version}"
      forcearch: false
      mirror-query: arch=x86_64_v2
      upgrade-timeout: 30
    aarch64: { platform: linux/arm64, upgrade-timeout: 90 }
    ppc64le: { platform: linux/ppc64le }
    s390x: { platform: linux/s390x }
    i686:
      skip:
        resolve: i686 has no container image.
        os-release: i686 has no container image.
        upgrade: i686 has no container image.
        iso-checksums: i686 has no ISOs.
        iso-presence: i686 has no ISOs.

  majors:
    "9":
      key-url: "https://repo.almalinux.org/almalinux/RPM-GPG-KEY-AlmaLinux-{major}"
      key-fingerprints: [BF18AC2876178908D6E71267D36CB86CB86B3716]
      repos:
        x86_64: [BaseOS, AppStream, CRB, extras, HighAvailability, ResilientStorage, SAP, SAPHANA, RT, NFV]
        aarch64: [BaseOS, AppStream, CRB, extras, HighAvailability, ResilientStorage, SAP, SAPHANA]
        s390x: [BaseOS, AppStream, CRB, extras, HighAvailability, ResilientStorage, SAP, SAPHANA]
        ppc64le: [BaseOS, AppStream, CRB, extras, HighAvailability, ResilientStorage, SAP, SAPHANA]
        i686: [BaseOS, AppStream, CRB, extras]
      hosts: { i686: x86-64 }
      no-mirrors: { aarch64: [ResilientStorage] }
      may-be-empty: [SAP, SAPHANA, extras]
      # These are not rebuilt for i686. The names are those that AlmaLinux's own release tests accept.
      allow-lagging:
        i686:
          BaseOS: [cockpit-doc, cockpit-system]
          AppStream:
            [
              ant,
              ant-antlr,
              ant-apache-bcel,
              ant-apache-bsf,
              ant-apache-oro,
              ant-apache-regexp,
              ant-apache-resolver,
              ant-apache-xalan2,
              ant-commons-logging,
              ant-commons-net,
              ant-javamail,
              ant-jdepend,
              ant-jmf,
              ant-jsch,
              ant-junit,
              ant-junit5,
              ant-lib,
              ant-openjdk11,
              ant-openjdk17,
              ant-openjdk21,
              ant-openjdk8,
              ant-swing,
              ant-testutil,
              ant-xz,
              antlr-tool,
              apache-commons-cli,
              apache-commons-codec,
              apache-commons-io,
              apache-commons-lang3,
              apache-commons-logging,
              apache-commons-net,
              assertj-core,
              atinject,
              autocorr-af,
              autocorr-bg,
              autocorr-ca,
              autocorr-cs,
              autocorr-da,
              autocorr-de,
              autocorr-dsb,
              autocorr-el,
              autocorr-en,
              autocorr-es,
              autocorr-fa,
              autocorr-fi,
              autocorr-fr,
              autocorr-ga,
              autocorr-hr,
              autocorr-hsb,
              autocorr-hu,
              autocorr-is,
              autocorr-it,
              autocorr-ja,
              autocorr-ko,
              autocorr-lb,
              autocorr-lt,
              autocorr-mn,
              autocorr-nl,
              autocorr-pl,
              autocorr-pt,
              autocorr-ro,
              autocorr-ru,
              autocorr-sk,
              autocorr-sl,
              autocorr-sr,
              autocorr-sv,
              autocorr-tr,
              autocorr-vi,
              autocorr-vro,
              autocorr-zh,
              awscli2,
              bcel,
              bsf,
              byte-buddy,
              cdi-api,
              cockpit-ostree,
              cockpit-packagekit,
              cockpit-storaged,
              google-guice,
              guava,
              hamcrest,
              httpcomponents-client,
              httpcomponents-core,
              jakarta-activation,
              jakarta-annotations,
              jakarta-mail,
              jakarta-oro,
              jcl-over-slf4j,
              jdepend,
              jsch,
              jsoup,
              jsr-305,
              junit,
              junit5,
              jzlib,
              libreoffice-data,
              libreoffice-opensymbol-fonts,
              libreoffice-ure-common,
              maven-resolver,
              maven-shared-utils,
              maven-wagon,
              mingw-qemu-ga-win,
              objectweb-asm,
              opentest4j,
              oscap-anaconda-addon,
              plexus-cipher,
              plexus-classworlds,
              plexus-containers-component-annotations,
              plexus-interpolation,
              plexus-sec-dispatcher,
              plexus-utils,
              regexp,
              sisu,
              slf4j,
              slf4j-jdk14,
              univocity-parsers,
              usbguard-selinux,
              xalan-j2,
              xerces-j2,
              xml-commons-apis,
              xml-commons-resolver,
              xz-java,
            ]
          CRB:
            [
              ant-manual,
              byte-buddy-agent,
              plexus-containers-container-default,
              xmvn-core,
              xmvn-minimal,
              xmvn-mojo,
              xmvn-tools,
            ]
          extras: [centos-release-messaging]
    "10":
      key-url: "https://repo.almalinux.org/almalinux/RPM-GPG-KEY-AlmaLinux-{major}"
      key-fingerprints: [EE6DB7B98F5BF5EDD9DA0DE5DEE5C11CC2A1E572]
      repos:
        x86_64: [BaseOS, AppStream, CRB, extras, HighAvailability, SAP, SAPHANA, RT, NFV]
        x86_64_v2: [BaseOS, AppStream, CRB, extras, HighAvailability, SAP, SAPHANA, RT, NFV]
        aarch64: [BaseOS, AppStream, CRB, extras, HighAvailability, SAP, SAPHANA]
        s390x: [BaseOS, AppStream, CRB, extras, HighAvailability, SAP, SAPHANA]
        ppc64le: [BaseOS, AppStream, CRB, extras, HighAvailability, SAP, SAPHANA]
        i686: [BaseOS, AppStream, CRB, extras]
      may-be-empty: [SAP, SAPHANA, extras]
