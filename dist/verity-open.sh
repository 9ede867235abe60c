#!/bin/sh
# Opens the dm-verity root in the initrd, by the parameters that systemd would use.
[ "$1" = prereqs ] && exit 0
# shellcheck source=/dev/null
. /scripts/functions

read -r parameters </proc/cmdline
for parameter in $parameters; do
  case $parameter in
    roothash=*) hash=${parameter#*=} ;;
    systemd.verity_root_data=*) data=${parameter#*=} ;;
    systemd.verity_root_hash=*) hashes=${parameter#*=} ;;
  esac
done

find_device() {
  tries=0
  until resolve_device "$1" || [ $((tries += 1)) -gt 60 ]; do sleep 1; done
}

modprobe dm-verity
veritysetup open "$(find_device "$data")" root "$(find_device "$hashes")" "$hash" ||
  panic 'The root file system does not match its dm-verity hashes.'
