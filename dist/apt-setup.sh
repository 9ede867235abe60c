#!/usr/bin/env bash
# Usage: apt-setup.sh ROOT CONFIGURATION CACHE
# mmdebstrap's setup hook. It adds the template's repositories, and hands apt the packages of the cache.
set -euo pipefail
root=$1
archives=$root/var/cache/apt/archives
export APT_CONFIG=$MMDEBSTRAP_APT_CONFIG

cp -r "$2/." "$root/etc/apt/"
apt-get update --error-on=any

# A pin by host would also hold for the distribution on that host, so there it goes by the release's code name.
pins=$root/etc/apt/preferences.d/image-actions
# shellcheck disable=SC2016 # These are apt's placeholders.
targets=$(apt-get indextargets --format '$(SOURCESENTRY) $(SITE) $(CODENAME)' 'Identifier: Packages' |
  sed -E 's#^\S*/([0-9]+-[^/]*)\.list:[0-9]+ #\1 #; t host; s#^\S+ #base #; :host; s# [a-z]+://([^/@ ]*@)?([^/: ]*)\S*# \2#' | sort -u)
while read -r id host codename; do
  if ! grep -qsx "Explanation: $id" "$pins" || ! grep -qF "base $host " <<<"$targets"; then continue; fi
  if [[ -z $codename ]] || grep -qx "base .* $codename" <<<"$targets"; then
    echo "E: priority and allowPackages of the repository $id would hold for the distribution too, which has its host and code name."
    exit 1
  fi
  sed -i "/^Explanation: $id\$/,+2 s#^Pin: .*#Pin: release n=$codename#" "$pins"
done <<<"$targets"

# apt takes a file in its archives on its size alone. So only those go there whose digest a signed index has.
mkdir -p "$archives"
cd "$3"
shopt -s nullglob
packages=(*.deb)
((${#packages[@]} > 0)) || exit 0
/usr/lib/apt/apt-helper cat-file "$root"/var/lib/apt/lists/*_Packages* |
  awk '/^Package:/ { name = $2 } /^SHA256:/ { print $2, name }' >"$2.known"
sha256sum -- "${packages[@]}" |
  awk 'NR == FNR { known[$0]; next } { split($2, parts, "_") } ($1 " " parts[1]) in known { print $2 }' "$2.known" - |
  while read -r package; do ln -- "$package" "$archives/" 2>/dev/null || cp -p -- "$package" "$archives/"; done
ls "$archives" >"$2.cached"
