# What the page allocator's tracepoints tell of processes, files, huge pages, compaction and CMA.
. "$(dirname "$0")/lib.sh"

T=/sys/kernel/tracing
events() { grep -v '^#' "$KMEMFS$T/trace" | sed -E 's/^.*\[([0-9]+)\].*[0-9]: ([a-z_]+): page=[^ ]+/\1 \2/' | digest "$1"; : >"$KMEMFS$T/trace"; }
for event in mm_page_alloc mm_page_free mm_page_alloc_zone_locked mm_page_pcpu_drain mm_page_alloc_extfrag; do
	put $T/events/kmem/$event/filter 'pfn >= 1179648 && pfn < 1310720'
	put $T/events/kmem/$event/enable 1
done
ctl process 'p rss=16K-256K count=40 data=zero policy=bind:2'
events 20
ctl page_cache 'f size=64K count=20 policy=bind:2'
events 20
ctl process 'huge rss=5M data=zero policy=bind:1 madvise=hugepage'
events 5
put $NODES/node1/$POOL/nr_hugepages 3
events 10
ctl free 'p percent=50'
: >"$KMEMFS$T/trace"
put $NODES/node2/compact 1
events 10
put /sys/kernel/debug/cma/reserved/alloc 100
events 10
