# Made by random-slab-case.js 5.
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

ctl kmem_cache_create 't_0 size=115 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_create 't_1 size=1675 ctor=0 flags=SLAB_HWCACHE_ALIGN cpu=0'
ctl kmem_cache_create 't_2 size=115 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_create 't_3 size=1675 ctor=0 cpu=1'
ctl kmem_cache_create 't_4 size=113 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_create 't_5 size=139 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_alloc 's1 cache=t_1 count=173 gfp=GFP_NOWAIT cpu=1'
items s1 1
ctl free 'k3 count=112 skip=31 cpu=0'
ctl free 'k3 cpu=0'
ctl free 's3 percent=72 seed=65234 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_3 count=37 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s2 1
ctl kmem_cache_alloc 's3 cache=t_2 count=1 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl free 's0 cpu=1'
ctl free 's1 count=26 skip=48 cpu=1'
look
ctl kmem_cache_destroy 't_1 cpu=0'
ctl kmem_cache_create 't_1 size=1674 ctor=0 cpu=0'
ctl kmem_cache_shrink 't_5 cpu=1'
ctl free 'k1 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_2 count=64 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl kmalloc 'k3 size=2-205 count=49 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_RECLAIMABLE seed=454378 cpu=1'
items k3 1
ctl free 'k1 percent=27 seed=529227 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_2 count=2 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl kmem_cache_alloc 's0 cache=t_1 count=4 gfp=GFP_NOWAIT node=2 cpu=0'
items s0 1
ctl kmem_cache_alloc 's3 cache=t_0 count=278 gfp=GFP_NOWAIT node=1 cpu=1'
items s3 1
ctl kmem_cache_alloc 's0 cache=t_3 count=31 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s0 1
ctl kmem_cache_shrink 't_4 cpu=0'
ctl kmalloc 'k0 size=306-903 count=119 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=551397 node=1 cpu=0'
items k0 1
ctl free 'k0 cpu=0'
put /sys/kernel/slab/t_2/cpu_partial 0
ctl kmalloc 'k1 size=5-78 count=62 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=907436 cpu=1'
items k1 1
put /sys/kernel/slab/t_1/cpu_partial 37
ctl free 's0 percent=92 seed=56434 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_0 count=2 gfp=GFP_NOWAIT|__GFP_THISNODE node=2 cpu=1'
items s1 1
ctl kmem_cache_destroy 't_3 cpu=1'
ctl kmem_cache_create 't_3 size=114 ctor=0 flags=SLAB_RECLAIM_ACCOUNT|SLAB_HWCACHE_ALIGN cpu=0'
ctl kmem_cache_destroy 't_4 cpu=1'
ctl kmem_cache_create 't_4 size=1676 ctor=0 flags=SLAB_HWCACHE_ALIGN cpu=0'
ctl free 's3 cpu=1'
ctl free 's0 percent=53 seed=545118 cpu=0'
ctl free 's3 cpu=1'
ctl free 'k0 percent=75 seed=297636 cpu=0'
ctl kmalloc 'k0 size=5-8 count=19 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=664978 cpu=1'
items k0 1
ctl kmem_cache_alloc 's0 cache=t_5 count=105 gfp=GFP_NOWAIT cpu=1'
items s0 1
put /sys/kernel/slab/t_0/cpu_partial 94
ctl free 's3 count=2 skip=7 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_1 count=17 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl free 's1 percent=58 seed=239492 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_1 count=4 gfp=GFP_NOWAIT node=2 cpu=1'
items s2 1
ctl free 'k0 percent=70 seed=620626 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_4 count=1 gfp=GFP_NOWAIT cpu=1'
items s1 1
ctl free 's2 every=2 skip=2 cpu=0'
ctl free 's1 percent=11 seed=469252 cpu=0'
ctl kmem_cache_destroy 't_0 cpu=1'
ctl kmem_cache_create 't_0 size=113 ctor=1 flags=SLAB_RECLAIM_ACCOUNT cpu=0'
ctl free 'k0 cpu=1'
ctl free 's1 percent=79 seed=177994 cpu=0'
ctl free 's3 percent=8 seed=130745 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_4 count=93 gfp=GFP_NOWAIT node=2 cpu=1'
items s2 1
ctl kmem_cache_alloc 's2 cache=t_2 count=2 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl alloc_pages 'fill count=max node=1 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=0'
ctl free 'fill every=2 count=346 cpu=0'
ctl free 's2 every=3 skip=5 cpu=0'
ctl free 's1 percent=74 seed=956185 cpu=1'
ctl free 's2 every=2 skip=3 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_0 count=9 gfp=GFP_NOWAIT node=2 cpu=1'
items s0 1
ctl kmem_cache_alloc 's0 cache=t_0 count=3 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl kmem_cache_alloc 's0 cache=t_0 count=2 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s0 1
ctl kmalloc 'k1 size=2164-2186 count=16 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_RECLAIMABLE seed=242648 node=2 cpu=0'
items k1 1
ctl free 's2 percent=8 seed=792987 cpu=0'
ctl kmalloc 'k2 size=2-3 count=113 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=290363 node=1 cpu=1'
items k2 1
ctl kmem_cache_alloc 's3 cache=t_4 count=53 gfp=GFP_NOWAIT node=1 cpu=1'
items s3 1
ctl free 'k2 every=4 skip=5 cpu=0'
ctl free 's1 cpu=0'
put /sys/kernel/slab/t_0/min_partial 1
ctl kmem_cache_shrink 't_2 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_3 count=55 gfp=GFP_NOWAIT|__GFP_THISNODE node=1 cpu=1'
items s3 1
ctl free 's2 percent=35 seed=499937 cpu=1'
ctl kmalloc 'k1 size=2-5 count=121 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=374107 node=1 cpu=1'
items k1 1
ctl free 's0 every=5 skip=7 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_1 count=2 gfp=GFP_NOWAIT|__GFP_THISNODE node=1 cpu=0'
items s0 1
ctl kmem_cache_shrink 't_2 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_5 count=158 gfp=GFP_NOWAIT cpu=1'
items s1 1
look
ctl kmem_cache_destroy 't_1 cpu=1'
ctl kmem_cache_create 't_1 size=137 ctor=0 flags=SLAB_RECLAIM_ACCOUNT|SLAB_HWCACHE_ALIGN cpu=0'
put /sys/kernel/slab/t_1/remote_node_defrag_ratio 100
ctl kmem_cache_alloc 's2 cache=t_1 count=9 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl kmem_cache_alloc 's3 cache=t_2 count=8 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s3 1
ctl kmem_cache_alloc 's2 cache=t_0 count=230 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl kmem_cache_alloc 's1 cache=t_4 count=90 gfp=GFP_NOWAIT cpu=1'
items s1 1
ctl free 's2 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_0 count=3 gfp=GFP_NOWAIT node=2 cpu=0'
items s1 1
ctl free 's1 count=148 skip=12 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_4 count=13 gfp=GFP_NOWAIT|__GFP_THISNODE node=2 cpu=1'
items s2 1
ctl kmem_cache_alloc 's0 cache=t_4 count=54 gfp=GFP_NOWAIT node=2 cpu=1'
items s0 1
ctl kmem_cache_alloc 's2 cache=t_3 count=102 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl kmem_cache_alloc 's1 cache=t_2 count=1 gfp=GFP_NOWAIT cpu=1'
items s1 1
ctl kmem_cache_alloc 's2 cache=t_3 count=48 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl kmem_cache_alloc 's0 cache=t_2 count=472 gfp=GFP_NOWAIT node=1 cpu=0'
items s0 1
ctl free 's3 percent=26 seed=142980 cpu=1'
ctl free 's2 percent=63 seed=919194 cpu=0'
ctl kmem_cache_destroy 't_3 cpu=0'
ctl kmem_cache_create 't_3 size=2789 ctor=0 flags=SLAB_HWCACHE_ALIGN cpu=1'
look
