# Random operations on nodes 1 and 2, seed 11.
. "$(dirname "$0")/lib.sh"

some() { if [ -e "$CTL/allocations/$1" ]; then items "$1" 1; fi; }
counters() { echo $(vmstat 'pgmigrate_success|pgmigrate_fail|compact_stall|compact_success|compact_fail'); buddyinfo; }
flags() { dd if="$KMEMFS/proc/kpageflags" bs=65536 skip=$((136 + 8 * $1)) count=7 2>/dev/null | md5sum; }
state() { buddyinfo; pagetypeinfo | digest 0; zoneinfo | digest 0; flags 1; flags 2; }
ctl process 'u10 rss=16K-256K count=157 data=zero policy=bind:1 madvise=hugepage seed=730539'
ctl page_cache 'f21 size=64K count=41 policy=bind:2'
ctl alloc_pages 'p22 order=0 count=2301 node=2 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_RECLAIMABLE|__GFP_COMP cpu=1'
some p22
ctl free 'f22 percent=58 seed=745739 cpu=0'
ctl process 'u10 rss=16K-256K count=595 data=zero policy=bind:1 seed=444304'
put $NODES/node1/compact 1
counters
ctl free 'p22 percent=50 seed=890698 cpu=1'
ctl process 'u10 rss=16K-256K count=313 data=zero policy=bind:1 seed=887302'
ctl free 'p22 percent=50 seed=769246 cpu=1'
ctl process 'u10 rss=16K-256K count=119 data=zero policy=bind:1 madvise=hugepage seed=911812'
ctl free 'u10 percent=100 seed=681471 cpu=0'
ctl process 'u20 rss=16K-256K count=60 data=zero policy=bind:2 madvise=hugepage seed=114456'
ctl free 'u20 percent=50 seed=806116 cpu=0'
ctl free 'u20 percent=50 seed=672287 cpu=0'
state
ctl process 'spread rss=7589K data=zero policy=interleave:1-2'
numastat
put $NODES/node1/compact 1
counters
ctl alloc_pages 'p10 order=10 count=1 node=1 gfp=GFP_ATOMIC|__GFP_THISNODE|__GFP_COMP cpu=0'
some p10
ctl alloc_pages 'p12 order=9 count=4 node=1 gfp=GFP_ATOMIC|__GFP_THISNODE cpu=1'
some p12
ctl free 'u20 percent=100 seed=106858 cpu=0'
ctl process 'spread rss=11141K data=zero policy=interleave:1-2'
numastat
ctl free 'p10 percent=50 seed=698197 cpu=0'
ctl free 'spread percent=50 seed=537295 cpu=0'
ctl process 'u10 rss=4K-64K count=900 data=zero policy=bind:1 seed=400548'
ctl drain_all_pages '1'
ctl process 'u12 rss=1024K-9000K count=11 data=zero policy=bind:1 seed=455016'
ctl free 'u12 percent=50 seed=786935 cpu=1'
ctl free 'p22 percent=50 seed=289151 cpu=1'
ctl page_cache 'f11 size=64K count=36 policy=bind:1'
state
ctl free 'p12 percent=100 seed=822632 cpu=0'
ctl free 'u12 percent=67 seed=254526 cpu=0'
ctl process 'u11 rss=4K-64K count=900 data=zero policy=bind:1 madvise=hugepage seed=189741'
ctl free 'p10 percent=86 seed=98244 cpu=0'
ctl process 'u22 rss=16K-256K count=311 data=zero policy=bind:2 madvise=hugepage seed=175869'
ctl page_cache 'f10 size=64K count=192 policy=bind:1'
ctl process 'u21 rss=16K-256K count=527 data=zero policy=bind:2 seed=327504'
ctl free 'u12 percent=72 seed=398088 cpu=1'
put /sys/kernel/mm/transparent_hugepage/defrag defer+madvise
ctl process 'u12 rss=16K-256K count=165 data=zero policy=bind:1 seed=941581'
ctl page_cache 'f20 size=16K count=567 policy=bind:2'
put $NODES/node2/compact 1
counters
ctl free 'u22 percent=50 seed=823426 cpu=0'
state
ctl free 'u12 percent=50 seed=409571 cpu=1'
ctl free 'u21 percent=50 seed=901177 cpu=1'
ctl process 'u10 rss=16K-256K count=319 data=zero policy=bind:1 seed=521566'
put $NODES/node2/compact 1
counters
ctl process 'u20 rss=16K-256K count=374 data=zero policy=bind:2 seed=398620'
put /sys/kernel/mm/transparent_hugepage/enabled always
ctl process 'u21 rss=4K-64K count=569 data=zero policy=bind:2 madvise=hugepage seed=955323'
ctl page_cache 'f22 size=16K count=530 policy=bind:2'
ctl process 'u21 rss=1024K-9000K count=1 data=zero policy=bind:2 seed=550769'
ctl free 'u22 percent=50 seed=531467 cpu=0'
ctl process 'u10 rss=4K-64K count=528 data=zero policy=bind:1 seed=820213'
ctl free 'u20 percent=100 seed=36909 cpu=0'
state
ctl process 'u12 rss=16K-256K count=50 data=zero policy=bind:1 seed=423748'
ctl free 'u12 percent=50 seed=173234 cpu=1'
ctl process 'u11 rss=4K-64K count=225 data=zero policy=bind:1 madvise=hugepage seed=396424'
ctl free 'f20 percent=50 seed=444347 cpu=1'
put /proc/sys/vm/extfrag_threshold 921
put $NODES/node2/compact 1
counters
ctl free 'u11 percent=50 seed=147745 cpu=1'
ctl free 'u22 percent=35 seed=246329 cpu=1'
ctl free 'u21 percent=100 seed=721056 cpu=1'
ctl free 'spread percent=50 seed=422620 cpu=1'
ctl free 'p10 percent=100 seed=892492 cpu=1'
ctl free 'p22 percent=100 seed=570674 cpu=1'
put /sys/kernel/mm/transparent_hugepage/defrag defer
state
