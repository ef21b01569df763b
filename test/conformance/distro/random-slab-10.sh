# Made by random-slab-case.js 10.
. "$(dirname "$0")/lib.sh"

look() {
	slabinfo t_
	slabinfo kmalloc-rcl | digest 1
	for cache in t_0 t_1 t_2 t_3 t_4 t_5; do
		echo "$cache -> $(readlink "$KMEMFS/sys/kernel/slab/$cache")"
		(cd "$KMEMFS/sys/kernel/slab/$cache" && cat aliases object_size slab_size align slabs partial objects objects_partial total_objects cpu_slabs slabs_cpu_partial) | tr '\n' '|'
		echo
	done
	for node in 1 2; do meminfo $node 'Slab|SReclaimable|SUnreclaim'; done
	buddyinfo
	numastat
}

ctl kmem_cache_create 't_0 size=58 ctor=0 flags=SLAB_RECLAIM_ACCOUNT|SLAB_HWCACHE_ALIGN cpu=1'
ctl kmem_cache_create 't_1 size=2780 ctor=0 cpu=1'
ctl kmem_cache_create 't_2 size=1107 ctor=1 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_create 't_3 size=1480 ctor=0 cpu=1'
ctl kmem_cache_create 't_4 size=67 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=0'
ctl kmem_cache_create 't_5 size=1109 ctor=0 flags=SLAB_RECLAIM_ACCOUNT|SLAB_HWCACHE_ALIGN cpu=1'
ctl free 's0 every=5 skip=5 cpu=1'
ctl free 's1 count=1 skip=42 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_2 count=75 gfp=GFP_NOWAIT node=1 cpu=0'
items s1 1
ctl kmem_cache_destroy 't_3 cpu=0'
ctl kmem_cache_create 't_3 size=1483 ctor=0 cpu=0'
ctl free 's0 percent=42 seed=470141 cpu=1'
ctl free 'k2 percent=70 seed=668448 cpu=0'
look
ctl kmem_cache_shrink 't_2 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_0 count=257 gfp=GFP_NOWAIT node=1 cpu=1'
items s1 1
ctl kmem_cache_alloc 's3 cache=t_2 count=1 gfp=GFP_NOWAIT node=1 cpu=0'
items s3 1
ctl kmem_cache_alloc 's1 cache=t_3 count=25 gfp=GFP_NOWAIT node=1 cpu=1'
items s1 1
ctl kmem_cache_destroy 't_3 cpu=0'
ctl kmem_cache_create 't_3 size=57 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmalloc 'k1 size=117-129 count=42 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=834790 node=1 cpu=0'
items k1 1
ctl kmem_cache_destroy 't_1 cpu=1'
ctl kmem_cache_create 't_1 size=55 ctor=0 flags=SLAB_RECLAIM_ACCOUNT|SLAB_HWCACHE_ALIGN cpu=0'
ctl kmem_cache_alloc 's0 cache=t_4 count=839 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s0 1
ctl kmem_cache_alloc 's2 cache=t_1 count=4 gfp=GFP_NOWAIT|__GFP_THISNODE node=2 cpu=1'
items s2 1
put /sys/kernel/slab/t_2/min_partial 1
ctl kmem_cache_destroy 't_5 cpu=1'
ctl kmem_cache_create 't_5 size=1111 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=0'
ctl free 's2 count=16 skip=12 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_0 count=2 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl kmem_cache_destroy 't_1 cpu=1'
ctl kmem_cache_create 't_1 size=59 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_alloc 's0 cache=t_2 count=12 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s0 1
ctl kmem_cache_shrink 't_0 cpu=0'
ctl free 's0 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_3 count=2 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s0 1
ctl kmalloc 'k1 size=40-447 count=33 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=737476 cpu=1'
items k1 1
ctl free 's1 percent=28 seed=949845 cpu=0'
ctl kmalloc 'k3 size=1491-1548 count=8 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_RECLAIMABLE seed=289476 cpu=1'
items k3 1
ctl kmem_cache_destroy 't_4 cpu=0'
ctl kmem_cache_create 't_4 size=57 ctor=0 align=64 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_alloc 's1 cache=t_3 count=13 gfp=GFP_NOWAIT node=2 cpu=1'
items s1 1
ctl free 's3 cpu=1'
ctl free 's3 percent=34 seed=930169 cpu=1'
ctl free 's0 count=57 skip=0 cpu=1'
ctl kmalloc 'k0 size=1-4 count=11 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=651449 node=1 cpu=0'
items k0 1
put /sys/kernel/slab/t_1/min_partial 7
ctl kmem_cache_shrink 't_2 cpu=0'
ctl kmalloc 'k0 size=10-1233 count=16 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=418489 node=1 cpu=1'
items k0 1
ctl kmem_cache_alloc 's1 cache=t_4 count=14 gfp=GFP_NOWAIT|__GFP_THISNODE node=1 cpu=1'
items s1 1
ctl kmem_cache_alloc 's0 cache=t_4 count=13 gfp=GFP_NOWAIT node=2 cpu=1'
items s0 1
ctl kmem_cache_alloc 's1 cache=t_2 count=76 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s1 1
ctl free 'k2 cpu=1'
look
ctl free 's3 cpu=1'
ctl free 'k3 percent=78 seed=909161 cpu=0'
ctl kmem_cache_alloc 's3 cache=t_4 count=236 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s3 1
ctl kmem_cache_alloc 's0 cache=t_0 count=2 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl kmem_cache_alloc 's3 cache=t_3 count=513 gfp=GFP_NOWAIT|__GFP_THISNODE node=1 cpu=1'
items s3 1
ctl free 's0 cpu=0'
ctl free 's0 count=14 skip=4 cpu=1'
ctl alloc_pages 'fill count=max node=1 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
ctl free 'fill every=2 count=1 cpu=1'
ctl free 's0 percent=52 seed=355720 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_3 count=13 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s1 1
put /sys/kernel/slab/t_4/remote_node_defrag_ratio 100
ctl free 's1 percent=56 seed=808780 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_3 count=287 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s3 1
ctl kmem_cache_alloc 's3 cache=t_0 count=3 gfp=GFP_NOWAIT node=2 cpu=0'
items s3 1
put /sys/kernel/slab/t_4/remote_node_defrag_ratio 100
ctl kmem_cache_alloc 's2 cache=t_4 count=35 gfp=GFP_NOWAIT|__GFP_THISNODE node=2 cpu=0'
items s2 1
ctl kmem_cache_destroy 't_1 cpu=0'
ctl kmem_cache_create 't_1 size=1108 ctor=1 align=16 flags=SLAB_RECLAIM_ACCOUNT|SLAB_HWCACHE_ALIGN cpu=1'
put /sys/kernel/slab/t_1/min_partial 8
ctl kmem_cache_destroy 't_0 cpu=0'
ctl kmem_cache_create 't_0 size=1108 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=0'
ctl kmem_cache_alloc 's0 cache=t_0 count=1139 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s0 1
ctl free 's2 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_5 count=3 gfp=GFP_NOWAIT node=2 cpu=0'
items s1 1
put /sys/kernel/slab/t_3/min_partial 2
ctl kmem_cache_destroy 't_0 cpu=1'
ctl kmem_cache_create 't_0 size=9442 ctor=0 cpu=0'
ctl kmem_cache_destroy 't_3 cpu=1'
ctl kmem_cache_create 't_3 size=2783 ctor=0 flags=SLAB_HWCACHE_ALIGN cpu=1'
ctl free 's0 percent=65 seed=577837 cpu=1'
ctl kmalloc 'k0 size=5-666 count=188 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_RECLAIMABLE seed=416218 cpu=1'
items k0 1
ctl kmem_cache_alloc 's1 cache=t_1 count=20 gfp=GFP_NOWAIT node=2 cpu=1'
items s1 1
ctl kmem_cache_alloc 's3 cache=t_3 count=1 gfp=GFP_NOWAIT|__GFP_THISNODE node=1 cpu=1'
items s3 1
ctl kmalloc 'k1 size=66-155 count=30 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_RECLAIMABLE seed=3883 cpu=1'
items k1 1
ctl free 's2 every=3 skip=2 cpu=0'
ctl kmem_cache_shrink 't_5 cpu=1'
look
ctl kmem_cache_destroy 't_0 cpu=1'
ctl kmem_cache_create 't_0 size=1108 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_alloc 's3 cache=t_1 count=7 gfp=GFP_NOWAIT cpu=1'
items s3 1
put /sys/kernel/slab/t_4/remote_node_defrag_ratio 100
ctl kmem_cache_destroy 't_2 cpu=0'
ctl kmem_cache_create 't_2 size=1110 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_alloc 's0 cache=t_4 count=223 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl kmem_cache_alloc 's2 cache=t_1 count=299 gfp=GFP_NOWAIT|__GFP_THISNODE node=2 cpu=0'
items s2 1
ctl kmem_cache_alloc 's1 cache=t_3 count=1 gfp=GFP_NOWAIT cpu=1'
items s1 1
ctl kmem_cache_destroy 't_4 cpu=0'
ctl kmem_cache_create 't_4 size=9441 ctor=0 cpu=1'
ctl free 's1 cpu=0'
ctl kmem_cache_alloc 's3 cache=t_5 count=2 gfp=GFP_NOWAIT cpu=1'
items s3 1
put /sys/kernel/slab/t_1/cpu_partial 0
ctl kmalloc 'k1 size=10-222 count=29 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=15764 node=2 cpu=0'
items k1 1
ctl free 's2 percent=18 seed=432066 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_1 count=2 gfp=GFP_NOWAIT|__GFP_THISNODE node=2 cpu=1'
items s2 1
ctl kmem_cache_alloc 's0 cache=t_2 count=538 gfp=GFP_NOWAIT cpu=1'
items s0 1
put /sys/kernel/slab/t_1/cpu_partial 0
look
