# Small processes and files fragment node 1 of linux-6.12-distro, and it is then compacted.
CTL=$KMEMFS/sys/kernel/debug/kmemfs
set -e
for round in $(seq 10); do
	echo "small rss=16K-256K count=900 data=zero policy=bind:1 seed=$round" >"$CTL/process"
	echo "files size=4K-64K count=2000 policy=bind:1 seed=$round" >"$CTL/page_cache"
	echo "small percent=50 seed=$round" >"$CTL/free"
	echo "files percent=50 seed=$round" >"$CTL/free"
	echo 1 >"$KMEMFS/sys/devices/system/node/node1/compact"
	echo small >"$CTL/free"
	echo files >"$CTL/free"
done
