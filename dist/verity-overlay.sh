#!/bin/sh
# Lays memory over the read-only root, so that the system can write and no change outlives a boot.
[ "$1" = prereqs ] && exit 0
# shellcheck source=/dev/null
. /scripts/functions

lay_over() {
  base=/run/immutable
  modprobe overlay &&
    mkdir -p $base/root $base/changes &&
    mount -t tmpfs -o mode=755 tmpfs $base/changes &&
    mkdir $base/changes/upper $base/changes/work &&
    mount -o move "$1" $base/root &&
    mount -t overlay -o lowerdir=$base/root,upperdir=$base/changes/upper,workdir=$base/changes/work overlay "$1"
}

lay_over "${rootmnt:?}" || panic 'The overlay over the root file system cannot be mounted.'
