# Random operations on nodes 1 and 2, seed 35.
. "$(dirname "$0")/lib.sh"

some() { if [ -e "$CTL/allocations/$1" ]; then items "$1" 1; fi; }
counters() { echo $(vmstat 'pgmigrate_success|pgmigrate_fail|compact_stall|compact_success|compact_fail'); buddyinfo; }
flags() { dd if="$KMEMFS/proc/kpageflags" bs=65536 skip=$((136 + 8 * $1)) count=7 2>/dev/null | md5sum; }
nodes() { cat "$KMEMFS$NODES"/node[12]/meminfo; grep -h "^Node [12]" "$KMEMFS"/sys/kernel/debug/extfrag/*; }
state() { buddyinfo; pagetypeinfo | digest 0; zoneinfo | digest 0; nodes | digest 0; numastat; flags 1; flags 2; }
ctl touch 'g10 percent=100 seed=281325'
ctl alloc_pages 'w2 order=9 count=2 node=2 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY|__GFP_RECLAIMABLE|__GFP_COMP cpu=0'
some w2
counters
ctl touch 'g10 percent=10 seed=266687'
ctl page_cache 'g11 size=2000K count=1 policy=bind:1'
ctl alloc_pages 'p12 order=4 count=8 node=1 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_MOVABLE cpu=1'
some p12
ctl touch 'g10 percent=10 seed=15743'
ctl free 'p12 percent=90 seed=350168 cpu=1'
ctl alloc_pages 'p10 order=1 count=854 node=1 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_MOVABLE|__GFP_COMP cpu=1'
some p10
ctl free 'g11 percent=100 seed=329914 cpu=1'
put $NODES/node1/compact 1
counters
ctl touch 'g10 percent=100 seed=184332'
ctl touch 'g10 percent=50 seed=722602'
ctl alloc_pages 'w2 order=5 count=4 node=2 gfp=GFP_NOFS|__GFP_THISNODE|__GFP_NOWARN|__GFP_RETRY_MAYFAIL|__GFP_COMP cpu=0'
some w2
counters
put $NODES/node1/compact 1
counters
state
ctl touch 'g10 percent=100 seed=964951'
ctl alloc_pages 'p21 order=2 count=3904 node=2 gfp=GFP_ATOMIC|__GFP_THISNODE|__GFP_COMP cpu=0'
some p21
ctl touch 'g10 percent=50 seed=445114'
ctl free 'p21 percent=100 seed=593127 cpu=1'
ctl free 'f10 percent=100 seed=275996 cpu=1'
ctl alloc_pages 'w1 order=9 count=4 node=1 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY|__GFP_COMP cpu=0'
some w1
counters
ctl free 'w1 percent=50 seed=875658 cpu=0'
ctl process 'u10 rss=4K-64K count=900 data=zero policy=bind:1 seed=272423'
ctl alloc_pages 'w2 order=10 count=4 node=2 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY|__GFP_MOVABLE|__GFP_COMP cpu=0'
some w2
counters
ctl touch 'u10 percent=50 seed=498838'
ctl touch 'u10 percent=50 seed=712080'
ctl page_cache 'g10 size=300K count=59 policy=bind:1'
ctl free 'w1 percent=100 seed=330 cpu=1'
ctl alloc_pages 'w1 order=7 count=1 node=1 gfp=GFP_NOFS|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY cpu=0'
some w1
counters
state
ctl page_cache 'g11 size=300K count=1 policy=bind:1'
ctl process 'u10 rss=16K-256K count=540 data=zero policy=bind:1 seed=92475'
ctl free 'g11 percent=100 seed=799390 cpu=1'
ctl free 'w2 percent=100 seed=985060 cpu=0'
ctl alloc_pages 'w1 order=9 count=24 node=1 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY|__GFP_MOVABLE cpu=1'
some w1
counters
ctl alloc_pages 'w1 order=5 count=2 node=1 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_RETRY_MAYFAIL|__GFP_MOVABLE|__GFP_COMP cpu=1'
some w1
counters
ctl process 'u22 rss=16K-256K count=127 data=zero policy=bind:2 seed=700725'
ctl free 'f10 percent=38 seed=300091 cpu=1'
ctl touch 'g10 percent=100 seed=266836'
ctl alloc_pages 'w2 order=7 count=1 node=2 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY|__GFP_RECLAIMABLE|__GFP_COMP cpu=0'
some w2
counters
ctl free 'w1 percent=90 seed=555097 cpu=1'
ctl touch 'u22 percent=100 seed=462654'
ctl free 'u10 percent=100 seed=190251 cpu=0'
ctl process 'u12 rss=16K-256K count=406 data=zero policy=bind:1 madvise=hugepage seed=56347'
state
ctl touch 'u12 percent=50 seed=884841'
put /sys/kernel/debug/cma/reserved/alloc 292
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
ctl free 'p12 percent=100 seed=262763 cpu=1'
put /sys/kernel/debug/cma/reserved/free 135
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
ctl touch 'g10 percent=10 seed=302810'
ctl touch 'u12 percent=100 seed=763406'
ctl process 'u22 rss=16K-256K count=106 data=zero policy=bind:2 madvise=hugepage seed=640257'
ctl touch 'g10 percent=50 seed=864474'
ctl touch 'u22 percent=10 seed=192203'
ctl process 'u12 rss=16K-256K count=354 data=zero policy=bind:1 madvise=hugepage seed=681921'
ctl free 'w1 percent=50 seed=999143 cpu=0'
ctl touch 'u12 percent=100 seed=694630'
ctl free 'u12 percent=94 seed=594184 cpu=1'
put /sys/kernel/debug/cma/reserved/alloc 2
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
state
ctl alloc_pages 'w2 order=10 count=16 node=2 gfp=GFP_NOFS|__GFP_THISNODE|__GFP_NOWARN|__GFP_RETRY_MAYFAIL|__GFP_RECLAIMABLE cpu=1'
some w2
counters
ctl touch 'g10 percent=100 seed=557375'
ctl free 'u12 percent=25 seed=38457 cpu=1'
ctl process 'u21 rss=1024K-9000K count=5 data=zero policy=bind:2 seed=705210'
ctl touch 'u21 percent=100 seed=7117'
ctl process 'u12 rss=4K-64K count=688 data=zero policy=bind:1 seed=400740'
put $NODES/node1/compact 1
counters
ctl free 'g10 percent=100 seed=946290 cpu=0'
ctl alloc_pages 'w1 order=5 count=1 node=1 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY cpu=0'
some w1
counters
put /sys/kernel/debug/cma/reserved/alloc 993
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
ctl touch 'u21 percent=100 seed=777704'
ctl touch 'g10 percent=10 seed=457482'
ctl touch 'u22 percent=10 seed=783963'
ctl touch 'u12 percent=50 seed=225167'
state
