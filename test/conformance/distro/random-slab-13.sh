# Made by random-slab-case.js 13.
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

ctl kmem_cache_create 't_0 size=266 ctor=0 align=64 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_create 't_1 size=72 ctor=0 align=64 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_create 't_2 size=97 ctor=0 align=64 flags=SLAB_RECLAIM_ACCOUNT cpu=0'
ctl kmem_cache_create 't_3 size=267 ctor=1 align=8 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_create 't_4 size=2679 ctor=0 flags=SLAB_HWCACHE_ALIGN cpu=1'
ctl kmem_cache_create 't_5 size=2679 ctor=0 flags=SLAB_HWCACHE_ALIGN cpu=0'
look
ctl kmalloc 'k0 size=1493-1497 count=282 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=68002 cpu=1'
items k0 1
ctl free 's2 count=1 skip=30 cpu=0'
ctl free 's1 percent=49 seed=877644 cpu=0'
ctl kmalloc 'k1 size=81-1057 count=1 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=154901 cpu=1'
items k1 1
ctl free 's1 percent=30 seed=317230 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_1 count=2 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl kmem_cache_destroy 't_4 cpu=0'
ctl kmem_cache_create 't_4 size=1689 ctor=0 flags=SLAB_HWCACHE_ALIGN cpu=1'
ctl kmem_cache_alloc 's3 cache=t_0 count=10 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl kmem_cache_shrink 't_4 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_0 count=806 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s3 1
ctl free 's1 percent=20 seed=379973 cpu=0'
ctl free 's3 percent=30 seed=42084 cpu=1'
put /sys/kernel/slab/t_1/min_partial 1
ctl kmem_cache_destroy 't_2 cpu=0'
ctl kmem_cache_create 't_2 size=2680 ctor=0 cpu=1'
put /sys/kernel/slab/t_5/min_partial 8
ctl free 's1 percent=77 seed=883985 cpu=1'
ctl free 's3 percent=89 seed=833760 cpu=0'
put /sys/kernel/slab/t_5/min_partial 6
ctl free 'k0 count=7 skip=37 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_2 count=3 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s2 1
put /sys/kernel/slab/t_3/remote_node_defrag_ratio 0
ctl free 's0 percent=53 seed=10331 cpu=0'
ctl kmem_cache_destroy 't_4 cpu=0'
ctl kmem_cache_create 't_4 size=99 ctor=0 flags=SLAB_RECLAIM_ACCOUNT|SLAB_HWCACHE_ALIGN cpu=1'
ctl kmem_cache_alloc 's3 cache=t_1 count=116 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl free 's3 percent=9 seed=771199 cpu=0'
ctl free 'k1 percent=23 seed=4442 cpu=0'
ctl free 's1 count=219 skip=2 cpu=0'
ctl kmalloc 'k0 size=20-25 count=198 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=680981 node=1 cpu=1'
items k0 1
ctl kmem_cache_destroy 't_3 cpu=1'
ctl kmem_cache_create 't_3 size=98 ctor=0 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl free 's3 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_2 count=8 gfp=GFP_NOWAIT node=1 cpu=1'
items s0 1
ctl kmem_cache_alloc 's0 cache=t_2 count=2 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s0 1
ctl kmem_cache_alloc 's2 cache=t_4 count=14 gfp=GFP_NOWAIT|__GFP_THISNODE node=1 cpu=0'
items s2 1
ctl free 'k3 percent=12 seed=927474 cpu=0'
look
ctl kmalloc 'k2 size=1-518 count=419 gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_RECLAIMABLE seed=709408 node=2 cpu=1'
items k2 1
ctl kmalloc 'k3 size=18-19 count=171 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=281043 cpu=1'
items k3 1
ctl kmem_cache_alloc 's2 cache=t_2 count=36 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s2 1
put /sys/kernel/slab/t_3/cpu_partial 0
put /sys/kernel/slab/t_1/cpu_partial 112
ctl kmalloc 'k3 size=119-120 count=4 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=924484 node=1 cpu=0'
items k3 1
ctl kmem_cache_alloc 's0 cache=t_2 count=2 gfp=GFP_NOWAIT|__GFP_THISNODE node=2 cpu=1'
items s0 1
ctl kmem_cache_alloc 's1 cache=t_0 count=2 gfp=GFP_NOWAIT|__GFP_THISNODE node=2 cpu=1'
items s1 1
ctl free 's0 percent=19 seed=879174 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_0 count=535 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s2 1
ctl free 's1 percent=59 seed=671142 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_3 count=1 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s1 1
ctl kmem_cache_alloc 's1 cache=t_1 count=18 gfp=GFP_NOWAIT node=2 cpu=1'
items s1 1
ctl free 'k0 percent=69 seed=21626 cpu=0'
ctl free 'k2 cpu=0'
ctl kmem_cache_alloc 's3 cache=t_0 count=116 gfp=GFP_NOWAIT cpu=1'
items s3 1
put /sys/kernel/slab/t_4/cpu_partial 63
ctl kmem_cache_shrink 't_0 cpu=1'
ctl free 's3 every=4 skip=5 cpu=0'
ctl free 's3 cpu=1'
ctl kmem_cache_alloc 's0 cache=t_1 count=17 gfp=GFP_NOWAIT|__GFP_THISNODE node=1 cpu=1'
items s0 1
ctl kmem_cache_alloc 's1 cache=t_4 count=4 gfp=GFP_NOWAIT node=1 cpu=1'
items s1 1
ctl free 's0 cpu=0'
ctl kmem_cache_destroy 't_3 cpu=0'
ctl kmem_cache_create 't_3 size=70 ctor=0 align=8 flags=SLAB_RECLAIM_ACCOUNT cpu=1'
ctl kmem_cache_alloc 's3 cache=t_4 count=118 gfp=GFP_NOWAIT|__GFP_THISNODE node=1 cpu=1'
items s3 1
ctl kmem_cache_alloc 's3 cache=t_3 count=184 gfp=GFP_NOWAIT|__GFP_THISNODE node=1 cpu=1'
items s3 1
ctl kmem_cache_destroy 't_4 cpu=1'
ctl kmem_cache_create 't_4 size=10995 ctor=0 align=32 cpu=0'
put /sys/kernel/slab/t_4/min_partial 8
ctl kmem_cache_alloc 's1 cache=t_2 count=1 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s1 1
ctl kmem_cache_alloc 's1 cache=t_5 count=126 gfp=GFP_NOWAIT node=2 cpu=0'
items s1 1
ctl kmem_cache_destroy 't_5 cpu=1'
ctl kmem_cache_create 't_5 size=2678 ctor=0 align=16 cpu=0'
ctl free 'k1 every=2 skip=6 cpu=1'
ctl kmalloc 'k1 size=24-87 count=120 gfp=GFP_NOWAIT|__GFP_RECLAIMABLE seed=170182 cpu=1'
items k1 1
ctl kmem_cache_alloc 's1 cache=t_2 count=34 gfp=GFP_NOWAIT|__GFP_THISNODE node=2 cpu=0'
items s1 1
ctl free 's3 every=5 skip=0 cpu=1'
ctl kmem_cache_alloc 's0 cache=t_0 count=54 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl free 's2 count=20 skip=4 cpu=0'
ctl free 's1 every=5 skip=1 cpu=1'
ctl free 's3 percent=69 seed=469350 cpu=0'
ctl free 's0 cpu=0'
ctl kmem_cache_destroy 't_5 cpu=0'
ctl kmem_cache_create 't_5 size=10994 ctor=0 align=64 cpu=1'
ctl free 's0 cpu=1'
ctl free 's0 every=5 skip=2 cpu=0'
put /sys/kernel/slab/t_3/cpu_partial 0
put /sys/kernel/slab/t_3/min_partial 8
look
look
ctl free 'k3 every=5 skip=4 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_3 count=15 gfp=GFP_NOWAIT|__GFP_THISNODE node=2 cpu=0'
items s2 1
ctl kmem_cache_alloc 's3 cache=t_2 count=590 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl kmem_cache_alloc 's3 cache=t_2 count=342 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl kmem_cache_alloc 's3 cache=t_1 count=9 gfp=GFP_NOWAIT|__GFP_THISNODE cpu=1'
items s3 1
ctl free 's1 cpu=0'
ctl free 's1 count=5 skip=7 cpu=1'
look
