#!/usr/bin/env bash
# Puts Helm, Compose and Kubernetes' API server, which Debian lacks or has too old, into .cache/runtimes.
set -euo pipefail

cache=$(realpath --canonicalize-missing "$(dirname "$0")/../.cache/runtimes")

provide() {
  local prefix=$cache/$1
  shift
  [[ $(cat "$prefix/packages" 2>/dev/null) != "$*" ]] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "micromamba is missing. Install it, so that this can fetch $* from conda-forge." >&2
    exit 1
  fi
  rm -rf "$prefix"
  micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@"
  echo "$*" >"$prefix/packages"
}

provide helm-3 kubernetes-helm=3.19
provide helm-4 kubernetes-helm=4.2
provide compose docker-compose=5.5
provide cluster kubernetes-server=1.34 kubernetes-client=1.34 etcd=3.4
