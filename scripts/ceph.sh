#!/usr/bin/env bash
# Serves S3 from a throwaway Ceph cluster on 127.0.0.1 until it is interrupted. Objects live in memory.
# Prints the endpoint once it answers. The keys are ceph-test-key and ceph-test-secret.
set -euo pipefail

if (($# != 2)); then
  echo "Usage: $0 S3_PORT MONITOR_PORT" >&2
  exit 1
fi
endpoint=127.0.0.1:$1
monitor="[v2:127.0.0.1:$2]"

for tool in ceph ceph-mon ceph-osd monmaptool radosgw radosgw-admin curl; do
  if ! command -v "$tool" >/dev/null; then
    echo "$tool is missing. Run scripts/install-system-packages.sh, or:" >&2
    echo '  sudo apt-get install --no-install-recommends radosgw ceph-mon ceph-osd curl' >&2
    exit 1
  fi
done

state=$(mktemp -d)
export CEPH_CONF=$state/ceph.conf
daemons=()

clean_up() {
  local status=$?
  if ((status != 0)); then tail -n 15 "$state"/*.log >&2 || true; fi
  # Nothing is worth a clean shutdown, which takes the gateway many seconds.
  if ((${#daemons[@]} > 0)); then { kill -KILL "${daemons[@]}" && wait; } 2>/dev/null || true; fi
  rm -rf "$state"
}
trap clean_up EXIT
trap 'exit 0' INT TERM HUP

# Ceph's tools wait for ever when the cluster is not there.
prepare() {
  timeout 90 "$@" >>"$state/setup.log" 2>&1
}

launch() {
  "$@" -d >"$state/$1.log" 2>&1 </dev/null &
  daemons+=($!)
}

new_uuid() {
  cat /proc/sys/kernel/random/uuid
}

cluster_id=$(new_uuid)
cat >"$CEPH_CONF" <<SETTINGS
[global]
fsid = $cluster_id
mon_host = $monitor
public_addr = 127.0.0.1
cluster_addr = 127.0.0.1
ms_bind_msgr1 = false

# Everything stays in one folder, so that no root is needed.
run_dir = $state
crash_dir = $state
mon_data = $state/monitor
osd_data = $state/store
rgw_data = $state
admin_socket = ""
log_to_file = false
mon_cluster_log_to_file = false

# The daemons trust each other; S3 requests are still signed. Encrypted connections would need cephx.
auth_cluster_required = none
auth_service_required = none
auth_client_required = none
ms_mon_client_mode = crc

# One copy in one placement group is all that a single store can hold.
osd_pool_default_size = 1
osd_pool_default_pg_num = 1
osd_pool_default_pgp_num = 1
osd_pool_default_pg_autoscale_mode = off
osd_crush_chooseleaf_type = 0
osd_objectstore = memstore
memstore_device_bytes = $((8 << 30))

# The gateway creates several pools at its start, and each waits for a round of the monitor.
paxos_propose_interval = 0.02
paxos_min_wait = 0.002
mon_data_avail_crit = 1

rgw_frontends = beast endpoint=$endpoint
rgw_thread_pool_size = 32
rgw_num_control_oids = 1
rgw_gc_max_objs = 1
rgw_lc_max_objs = 1
SETTINGS

mkdir "$state/monitor" "$state/store"
prepare monmaptool "$state/monitors" --create --fsid "$cluster_id" --addv only "$monitor"
prepare ceph-mon --id only --mkfs --monmap "$state/monitors"
launch ceph-mon --id only --public-addrv "$monitor"

store_id=$(new_uuid)
prepare ceph osd new "$store_id"
prepare ceph-osd --id 0 --mkfs --osd-uuid "$store_id" --no-mon-config
launch ceph-osd --id 0

prepare radosgw-admin user create --uid tests --display-name Tests \
  --access-key ceph-test-key --secret ceph-test-secret
launch radosgw --name client.gateway

deadline=$((SECONDS + 60))
until curl --silent --fail --noproxy '*' --max-time 5 --output /dev/null "http://$endpoint"; do
  if ((SECONDS > deadline)); then
    echo "The gateway does not answer on $endpoint." >&2
    exit 1
  fi
  sleep 0.1
done
echo "http://$endpoint"

# A test process that is killed cannot stop the cluster, so it ends with its parent.
while kill -0 "$PPID" 2>/dev/null; do sleep 0.2; done
