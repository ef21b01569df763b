# Where the objects of nodes.journal lie. Its machine has two nodes, and one fills up.
cd "$KMEMFS"
cat proc/buddyinfo
grep '^kmalloc-[1248]k' proc/slabinfo
md5sum sys/kernel/debug/kmemfs/allocations/*
