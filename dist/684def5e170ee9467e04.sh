# Usage: enter.sh ROOT CACHE COMMAND...
# Runs in a mount namespace of its own. Gives ROOT what programs expect, but none of the host's disks. CACHE is a folder
# for dnf's downloads, or empty.
set -euo pipefail
root=$1
cache=$2
shift 2

mkdir -p "$root/proc" "$root/sys" "$root/dev"
mount -t proc proc "$root/proc"
mount -t sysfs -o ro sysfs "$root/sys"
mount -t tmpfs -o mode=755 dev "$root/dev"
for node in null zero full random urandom tty; do
  touch "$root/dev/$node"
  mount --bind "/dev/$node" "$root/dev/$node"
done
mkdir "$root/dev/pts" "$root/dev/shm"
mount -t devpts -o newinstance,ptmxmode=666 devpts "$root/dev/pts"
ln -s pts/ptmx /proc/self/fd "$root/dev/"
ln -s fd/0 "$root/dev/stdin"
ln -s fd/1 "$root/dev/stdout"
ln -s fd/2 "$root/dev/stderr"
if [ -n "$cache" ]; then
  mkdir -p "$root/var/cache/dnf"
  mount --bind "$cache" "$root/var/cache/dnf"
fi

# Node's pipes are sockets, which a program cannot open again as /dev/stdout.
"$@" 2>&1 | cat
