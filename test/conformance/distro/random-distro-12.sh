# Random operations on nodes 1 and 2, seed 12.
. "$(dirname "$0")/lib.sh"

some() { if [ -e "$CTL/allocations/$1" ]; then items "$1" 1; fi; }
counters() { echo $(vmstat 'pgmigrate_success|pgmigrate_fail|compact_stall|compact_success|compact_fail'); buddyinfo; }
flags() { dd if="$KMEMFS/proc/kpageflags" bs=65536 skip=$((136 + 8 * $1)) count=7 2>/dev/null | md5sum; }
state() { buddyinfo; pagetypeinfo | digest 0; zoneinfo | digest 0; flags 1; flags 2; }
ctl free 'f22 percent=50 seed=339182 cpu=0'
ctl free 'f22 percent=87 seed=409306 cpu=1'
ctl process 'u12 rss=16K-256K count=46 data=zero policy=bind:1 madvise=hugepage seed=757250'
ctl process 'u21 rss=16K-256K count=648 data=zero policy=bind:2 madvise=hugepage seed=230247'
ctl alloc_pages 'p12 order=1 count=1 node=1 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_RECLAIMABLE cpu=1'
some p12
ctl alloc_pages 'w1 order=6 count=12 node=1 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_RETRY_MAYFAIL|__GFP_MOVABLE cpu=0'
some w1
counters
ctl alloc_pages 'w1 order=4 count=7 node=1 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY|__GFP_RECLAIMABLE cpu=0'
some w1
counters
ctl free 'p12 percent=50 seed=42234 cpu=1'
ctl free 'u12 percent=50 seed=348387 cpu=0'
ctl free 'u12 percent=76 seed=950650 cpu=1'
ctl free 'u12 percent=50 seed=996219 cpu=0'
ctl process 'u10 rss=4K-64K count=900 data=zero policy=bind:1 madvise=hugepage seed=649914'
put $NODES/node2/compact 1
counters
ctl process 'u21 rss=1024K-9000K count=10 data=zero policy=bind:2 seed=683665'
state
ctl free 'u10 percent=100 seed=420898 cpu=0'
ctl process 'u11 rss=4K-64K count=900 data=zero policy=bind:1 madvise=hugepage seed=903729'
ctl free 'u21 percent=50 seed=92173 cpu=0'
ctl alloc_pages 'p11 order=3 count=2 node=1 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_MOVABLE|__GFP_COMP cpu=0'
some p11
put $NODES/node1/$POOL/nr_hugepages 2
show $NODES/node1/$POOL/nr_hugepages
counters
ctl process 'u22 rss=4K-64K count=900 data=zero policy=bind:2 seed=668397'
ctl free 'u22 percent=100 seed=39209 cpu=1'
ctl process 'u21 rss=1024K-9000K count=7 data=zero policy=bind:2 seed=60574'
ctl process 'u10 rss=16K-256K count=248 data=zero policy=bind:1 madvise=hugepage seed=631030'
put $NODES/node2/$POOL/nr_hugepages 0
show $NODES/node2/$POOL/nr_hugepages
counters
ctl free 'f20 percent=100 seed=684394 cpu=1'
ctl alloc_pages 'w2 order=9 count=3 node=2 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_MOVABLE cpu=0'
some w2
counters
ctl alloc_pages 'w1 order=6 count=4 node=1 gfp=GFP_NOFS|__GFP_THISNODE|__GFP_NOWARN cpu=0'
some w1
counters
put $NODES/node2/$POOL/nr_hugepages 0
show $NODES/node2/$POOL/nr_hugepages
counters
state
ctl process 'u10 rss=16K-256K count=442 data=zero policy=bind:1 madvise=hugepage seed=855955'
put $NODES/node2/compact 1
counters
put $NODES/node2/compact 1
counters
ctl process 'u22 rss=4K-64K count=30 data=zero policy=bind:2 seed=714142'
counters
put $NODES/node2/$POOL/nr_hugepages 0
show $NODES/node2/$POOL/nr_hugepages
counters
ctl alloc_pages 'p12 order=3 count=219 node=1 gfp=GFP_ATOMIC|__GFP_THISNODE|__GFP_MOVABLE|__GFP_COMP cpu=1'
some p12
ctl process 'u11 rss=4K-64K count=564 data=zero policy=bind:1 madvise=hugepage seed=148220'
ctl process 'u12 rss=16K-256K count=53 data=zero policy=bind:1 seed=850480'
ctl free 'w2 percent=100 seed=262345 cpu=0'
ctl free 'u10 percent=50 seed=976598 cpu=1'
ctl free 'p11 percent=100 seed=450733 cpu=1'
ctl free 'u11 percent=50 seed=47127 cpu=1'
ctl process 'u11 rss=16K-256K count=28 data=zero policy=bind:1 madvise=hugepage seed=202344'
state
put $NODES/node1/compact 1
counters
ctl free 'u10 percent=27 seed=930100 cpu=0'
ctl process 'u11 rss=16K-256K count=242 data=zero policy=bind:1 seed=489292'
ctl free 'u22 percent=50 seed=598354 cpu=0'
ctl alloc_pages 'w2 order=5 count=1 node=2 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_RETRY_MAYFAIL cpu=0'
some w2
counters
ctl process 'u20 rss=16K-256K count=26 data=zero policy=bind:2 madvise=hugepage seed=64320'
ctl free 'u11 percent=50 seed=269983 cpu=1'
put $NODES/node2/compact 1
counters
ctl alloc_pages 'p21 order=0 count=12 node=2 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_RECLAIMABLE|__GFP_COMP cpu=1'
some p21
put $NODES/node2/$POOL/nr_hugepages 0
show $NODES/node2/$POOL/nr_hugepages
counters
counters
ctl process 'u12 rss=1024K-9000K count=5 data=zero policy=bind:1 seed=253374'
put $NODES/node1/compact 1
counters
state
put $NODES/node2/$POOL/nr_hugepages 0
show $NODES/node2/$POOL/nr_hugepages
counters
ctl alloc_pages 'p11 order=10 count=1 node=1 gfp=GFP_ATOMIC|__GFP_THISNODE|__GFP_COMP cpu=1'
some p11
counters
ctl free 'w1 percent=100 seed=618056 cpu=0'
ctl free 'w2 percent=50 seed=395432 cpu=0'
ctl process 'u11 rss=16K-256K count=28 data=zero policy=bind:1 seed=226819'
put $NODES/node2/$POOL/nr_hugepages 0
show $NODES/node2/$POOL/nr_hugepages
counters
counters
ctl free 'p21 percent=93 seed=640375 cpu=0'
state
