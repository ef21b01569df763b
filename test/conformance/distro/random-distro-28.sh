# Random operations on nodes 1 and 2, seed 28.
. "$(dirname "$0")/lib.sh"

some() { if [ -e "$CTL/allocations/$1" ]; then items "$1" 1; fi; }
counters() { echo $(vmstat 'pgmigrate_success|pgmigrate_fail|compact_stall|compact_success|compact_fail'); buddyinfo; }
flags() { dd if="$KMEMFS/proc/kpageflags" bs=65536 skip=$((136 + 8 * $1)) count=7 2>/dev/null | md5sum; }
nodes() { cat "$KMEMFS$NODES"/node[12]/meminfo; grep -h "^Node [12]" "$KMEMFS"/sys/kernel/debug/extfrag/*; }
state() { buddyinfo; pagetypeinfo | digest 0; zoneinfo | digest 0; nodes | digest 0; numastat; flags 1; flags 2; }
ctl free 'f21 percent=23 seed=695601 cpu=1'
ctl free 'f11 percent=40 seed=415745 cpu=0'
put /proc/sys/vm/watermark_boost_factor 3000
ctl alloc_pages 'w2 order=9 count=3 node=2 gfp=GFP_NOFS|__GFP_THISNODE|__GFP_NOWARN|__GFP_RECLAIMABLE cpu=0'
some w2
counters
put /proc/sys/vm/percpu_pagelist_high_fraction 50
ctl free 'f22 percent=50 seed=456671 cpu=0'
ctl free 'f22 percent=100 seed=588029 cpu=0'
ctl free 'f21 percent=50 seed=477875 cpu=1'
ctl alloc_pages 'p20 order=10 count=1 node=2 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_MOVABLE|__GFP_COMP cpu=1'
some p20
ctl alloc_pages 'w1 order=9 count=2 node=1 gfp=GFP_NOFS|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY|__GFP_RECLAIMABLE cpu=0'
some w1
counters
ctl alloc_pages 'w1 order=10 count=2 node=1 gfp=GFP_KERNEL|__GFP_THISNODE|__GFP_NOWARN|__GFP_RETRY_MAYFAIL|__GFP_MOVABLE|__GFP_COMP cpu=1'
some w1
counters
ctl free 'f10 percent=50 seed=159011 cpu=1'
put $NODES/node1/compact 1
counters
ctl alloc_pages 'w1 order=6 count=26 node=1 gfp=GFP_NOFS|__GFP_THISNODE|__GFP_NOWARN|__GFP_NORETRY cpu=0'
some w1
counters
state
ctl page_cache 'g20 size=2000K count=9 policy=bind:2'
put /proc/sys/vm/watermark_scale_factor 168
ctl free 'w2 percent=100 seed=570639 cpu=0'
ctl process 'u22 rss=1024K-9000K count=12 data=zero policy=bind:2 madvise=hugepage seed=790121'
ctl page_cache 'g20 size=2000K count=5 policy=bind:2'
ctl alloc_pages 'p11 order=0 count=4 node=1 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_COMP cpu=1'
some p11
put /sys/kernel/debug/cma/reserved/alloc 22
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
put $NODES/node1/compact 1
counters
put /proc/sys/vm/drop_caches 1
ctl free 'u22 percent=24 seed=805526 cpu=0'
ctl free 'w1 percent=25 seed=265027 cpu=1'
ctl free 'p20 percent=50 seed=801361 cpu=1'
put /proc/sys/vm/watermark_scale_factor 88
ctl free 'f22 percent=50 seed=755836 cpu=1'
state
put /proc/sys/vm/watermark_boost_factor 3000
ctl process 'u12 rss=16K-256K count=89 data=zero policy=bind:1 madvise=hugepage seed=146417'
ctl process 'u10 rss=1024K-9000K count=14 data=zero policy=bind:1 seed=808692'
ctl free 'p11 percent=62 seed=417291 cpu=1'
put /proc/sys/vm/percpu_pagelist_high_fraction 0
put /proc/sys/vm/watermark_boost_factor 15000
put /proc/sys/vm/watermark_scale_factor 26
put /proc/sys/vm/drop_caches 1
ctl process 'u12 rss=1024K-9000K count=3 data=zero policy=bind:1 seed=940292'
put $NODES/node2/compact 1
counters
ctl process 'u21 rss=16K-256K count=177 data=zero policy=bind:2 seed=783510'
ctl free 'u21 percent=50 seed=687454 cpu=1'
ctl free 'p20 percent=100 seed=664192 cpu=0'
put /proc/sys/vm/watermark_scale_factor 79
state
put $NODES/node2/compact 1
counters
put /sys/kernel/debug/cma/reserved/free 1
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
put /sys/kernel/debug/cma/reserved/free 26
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
ctl process 'u12 rss=16K-256K count=31 data=zero policy=bind:1 seed=245112'
put /proc/sys/vm/percpu_pagelist_high_fraction 50
put /proc/sys/vm/drop_caches 1
counters
put /sys/kernel/debug/cma/reserved/alloc 674
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
counters
ctl free 'f11 percent=50 seed=741415 cpu=1'
put /proc/sys/vm/watermark_boost_factor 3000
ctl process 'u21 rss=4K-64K count=460 data=zero policy=bind:2 seed=119262'
put /proc/sys/vm/watermark_boost_factor 0
state
put /proc/sys/vm/watermark_scale_factor 162
ctl free 'f22 percent=36 seed=593270 cpu=1'
put /sys/kernel/debug/cma/reserved/alloc 15
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
put $NODES/node2/compact 1
counters
put $NODES/node1/compact 1
counters
ctl free 'u22 percent=50 seed=33771 cpu=0'
put /proc/sys/vm/percpu_pagelist_high_fraction 0
put /sys/kernel/debug/cma/reserved/free 2
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
put $NODES/node1/compact 1
counters
put /sys/kernel/debug/cma/reserved/alloc 536
show /sys/kernel/debug/cma/reserved/used /sys/kernel/debug/cma/reserved/maxchunk
counters
ctl alloc_pages 'p11 order=2 count=10 node=1 gfp=GFP_ATOMIC|__GFP_THISNODE cpu=0'
some p11
put $NODES/node1/compact 1
counters
state
