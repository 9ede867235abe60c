#!/bin/sh
# Puts into the initrd what opens a dm-verity root and lays an overlay over it.
[ "$1" = prereqs ] && exit 0
# shellcheck source=/dev/null
. /usr/share/initramfs-tools/hook-functions

copy_exec "$(command -v veritysetup)" /usr/sbin/
manual_add_modules dm-verity overlay
