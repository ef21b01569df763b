# Random operations on nodes 1 and 2, seed 13.
. "$(dirname "$0")/lib.sh"

some() { if [ -e "$CTL/allocations/$1" ]; then items "$1" 1; fi; }
counters() { echo $(vmstat 'pgmigrate_success|pgmigrate_fail|compact_stall|compact_success|compact_fail'); buddyinfo; }
flags() { dd if="$KMEMFS/proc/kpageflags" bs=65536 skip=$((136 + 8 * $1)) count=7 2>/dev/null | md5sum; }
state() { buddyinfo; pagetypeinfo | digest 0; zoneinfo | digest 0; flags 1; flags 2; }
ctl page_cache 'f10 size=4000K count=11 policy=bind:1'
ctl free 'f21 percent=50 seed=689357 cpu=0'
ctl process 'u10 rss=16K-256K count=441 data=zero policy=bind:1 madvise=hugepage seed=617202'
put $NODES/node1/$POOL/nr_hugepages 30
show $NODES/node1/$POOL/nr_hugepages
counters
ctl page_cache 'f12 size=300K count=199 policy=bind:1'
ctl free 'u10 percent=100 seed=405575 cpu=1'
ctl process 'u10 rss=1024K-9000K count=15 data=zero policy=bind:1 seed=726642'
ctl process 'u11 rss=16K-256K count=12 data=zero policy=bind:1 seed=850659'
ctl process 'u22 rss=16K-256K count=81 data=zero policy=bind:2 seed=154901'
put /sys/kernel/mm/transparent_hugepage/enabled always
ctl page_cache 'f12 size=16K count=260 policy=bind:1'
put $NODES/node2/$POOL/nr_hugepages 17
show $NODES/node2/$POOL/nr_hugepages
counters
ctl page_cache 'f21 size=300K count=112 policy=bind:2'
ctl page_cache 'f21 size=16K count=48 policy=bind:2'
state
ctl page_cache 'f10 size=300K count=168 policy=bind:1'
ctl page_cache 'f11 size=64K count=349 policy=bind:1'
ctl page_cache 'f20 size=300K count=177 policy=bind:2'
put $NODES/node1/$POOL/nr_hugepages 1
show $NODES/node1/$POOL/nr_hugepages
counters
ctl page_cache 'f11 size=64K count=81 policy=bind:1'
put $NODES/node1/$POOL/nr_hugepages 30
show $NODES/node1/$POOL/nr_hugepages
counters
ctl alloc_pages 'w2 order=9 count=13 node=2 gfp=GFP_NOFS|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY cpu=1'
some w2
counters
ctl free 'u11 percent=100 seed=637203 cpu=1'
ctl page_cache 'f22 size=16K count=207 policy=bind:2'
put $NODES/node1/$POOL/nr_hugepages 1
show $NODES/node1/$POOL/nr_hugepages
counters
ctl alloc_pages 'w2 order=6 count=2 node=2 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_COMP cpu=0'
some w2
counters
ctl process 'u12 rss=4K-64K count=900 data=zero policy=bind:1 seed=720921'
ctl free 'u10 percent=50 seed=666301 cpu=0'
ctl page_cache 'f22 size=4000K count=5 policy=bind:2'
state
ctl page_cache 'f12 size=4000K count=6 policy=bind:1'
put $NODES/node2/$POOL/nr_hugepages 2
show $NODES/node2/$POOL/nr_hugepages
counters
ctl page_cache 'f22 size=16K count=528 policy=bind:2'
ctl free 'u12 percent=50 seed=448500 cpu=0'
ctl free 'u12 percent=100 seed=829443 cpu=1'
put $NODES/node2/$POOL/nr_hugepages 16
show $NODES/node2/$POOL/nr_hugepages
counters
ctl process 'u11 rss=16K-256K count=5 data=zero policy=bind:1 madvise=hugepage seed=931275'
ctl free 'u22 percent=50 seed=406692 cpu=1'
ctl page_cache 'f22 size=300K count=117 policy=bind:2'
ctl free 'u10 percent=84 seed=722880 cpu=0'
ctl page_cache 'f20 size=4000K count=14 policy=bind:2'
ctl process 'u20 rss=4K-64K count=900 data=zero policy=bind:2 seed=721386'
ctl page_cache 'f11 size=300K count=110 policy=bind:1'
put /proc/sys/vm/extfrag_threshold 478
state
ctl free 'u10 percent=50 seed=277828 cpu=0'
ctl free 'u11 percent=50 seed=702479 cpu=1'
ctl process 'u11 rss=1024K-9000K count=18 data=zero policy=bind:1 seed=309401'
ctl page_cache 'f12 size=300K count=32 policy=bind:1'
ctl process 'u22 rss=16K-256K count=4 data=zero policy=bind:2 seed=428734'
ctl free 'u11 percent=42 seed=48864 cpu=1'
ctl process 'u12 rss=4K-64K count=843 data=zero policy=bind:1 seed=959289'
ctl alloc_pages 'w1 order=9 count=2 node=1 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_MOVABLE cpu=1'
some w1
counters
ctl free 'u10 percent=100 seed=69948 cpu=1'
ctl free 'u11 percent=50 seed=259172 cpu=0'
ctl free 'u12 percent=100 seed=884433 cpu=1'
ctl process 'u12 rss=16K-256K count=274 data=zero policy=bind:1 seed=484656'
put $NODES/node2/$POOL/nr_hugepages 23
show $NODES/node2/$POOL/nr_hugepages
counters
ctl page_cache 'f20 size=64K count=278 policy=bind:2'
state
ctl process 'u10 rss=1024K-9000K count=7 data=zero policy=bind:1 seed=68273'
ctl page_cache 'f11 size=4000K count=13 policy=bind:1'
ctl alloc_pages 'w2 order=5 count=1 node=2 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY|__GFP_COMP cpu=0'
some w2
counters
ctl page_cache 'f12 size=300K count=117 policy=bind:1'
put $NODES/node1/$POOL/nr_hugepages 3
show $NODES/node1/$POOL/nr_hugepages
counters
ctl page_cache 'f21 size=4000K count=7 policy=bind:2'
ctl alloc_pages 'w2 order=4 count=10 node=2 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY|__GFP_RECLAIMABLE cpu=1'
some w2
counters
ctl free 'u20 percent=51 seed=227982 cpu=1'
ctl process 'u11 rss=4K-64K count=74 data=zero policy=bind:1 seed=160580'
ctl alloc_pages 'w2 order=10 count=14 node=2 gfp=GFP_NOFS|__GFP_THISNODE|__GFP_NOWARN|__GFP_RETRY_MAYFAIL cpu=0'
some w2
counters
ctl page_cache 'f22 size=16K count=90 policy=bind:2'
ctl free 'u12 percent=50 seed=47504 cpu=0'
ctl page_cache 'f12 size=300K count=150 policy=bind:1'
ctl process 'u20 rss=1024K-9000K count=3 data=zero policy=bind:2 madvise=hugepage seed=753529'
state
