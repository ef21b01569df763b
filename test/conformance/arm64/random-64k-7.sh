# Made by random-arm64-case.js arm64-64k 7.
. "$(dirname "$0")/lib.sh"

zram_write() {
	dd if="$HERE/pages.bin" of="$KMEMFS/dev/zram0" bs=65536 iflag=skip_bytes skip=$1 count=$2 seek=$3 conv=notrunc,fsync 2>/dev/null
}
look() {
	buddyinfo
	pagetypeinfo | digest 0
	zoneinfo | xargs
	slabinfo t_
	slabinfo dma-kmalloc | digest 0
	classes z | digest 0
	cat "$KMEMFS/sys/block/zram0/mm_stat"
}

ctl kmem_cache_create 't_0 size=25 ctor=0 flags=SLAB_CACHE_DMA'
ctl kmem_cache_create 't_1 size=158 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_2 size=81 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_3 size=11 ctor=0 flags=SLAB_CACHE_DMA32'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl free 's1 count=3 skip=0 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_3 count=2 gfp=GFP_ATOMIC cpu=1'
items s1 1
ctl free 's2 percent=40 seed=184375 cpu=1'
ctl free 'p3 cpu=1'
ctl zs_malloc 'z3 pool=z size=79-23271 count=30 gfp=GFP_NOWAIT|GFP_DMA seed=598138 cpu=1'
ctl zs_compact 'z cpu=1'
ctl free 'p1 every=5 skip=3 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_3 count=5 gfp=GFP_ATOMIC cpu=0'
items s1 1
put /proc/sys/vm/percpu_pagelist_high_fraction 0
put /proc/sys/vm/min_free_kbytes 37933
ctl free 'z1 percent=10 seed=120060 cpu=0'
ctl alloc_pages 'p2 order=2 count=1052 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p2 1
ctl alloc_pages 'p2 order=3 count=max gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p2 1
ctl zs_malloc 'z0 pool=z size=841-1477 count=1353 gfp=GFP_NOWAIT|GFP_DMA seed=733633 cpu=1'
ctl kmem_cache_shrink 't_1 cpu=0'
ctl alloc_pages 'p0 order=0 count=119 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p0 1
ctl free 'p2 percent=32 seed=287200 cpu=1'
ctl free 'z0 every=5 skip=6 cpu=0'
ctl zs_malloc 'z2 pool=z size=169-170 count=186 gfp=GFP_NOWAIT|GFP_DMA seed=657910 cpu=0'
ctl kmalloc 'k2 size=30452-30454 count=53 gfp=GFP_NOWAIT|GFP_DMA seed=8379 cpu=1'
items k2 1
look
ctl kmem_cache_alloc 's0 cache=t_2 count=18 gfp=GFP_ATOMIC cpu=0'
items s0 1
ctl kmalloc 'k2 size=5362-6731 count=3 gfp=GFP_ATOMIC|GFP_DMA seed=169354 cpu=0'
items k2 1
ctl free 'p1 percent=29 seed=751417 cpu=0'
zram_write 137634 2 20
ctl free 'k1 cpu=1'
ctl free 's3 cpu=1'
ctl free 'z0 percent=46 seed=560236 cpu=0'
ctl free 'p3 percent=54 seed=973476 cpu=0'
ctl alloc_pages 'p0 order=1 count=2 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p0 1
ctl free 'p3 cpu=1'
ctl alloc_pages 'p3 order=2 count=435 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
ctl kmem_cache_alloc 's1 cache=t_3 count=1 gfp=GFP_ATOMIC cpu=0'
items s1 1
ctl drain_all_pages '1'
ctl free 'p3 percent=75 seed=402922 cpu=1'
ctl alloc_pages 'p0 order=0 count=1473 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p0 1
ctl kmem_cache_alloc 's3 cache=t_0 count=626 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl free 'z3 count=44 skip=31 cpu=0'
ctl free 'k1 percent=18 seed=422403 cpu=1'
ctl kmalloc 'k0 size=73434-75885 count=378 gfp=GFP_NOWAIT|GFP_DMA seed=490109 cpu=1'
items k0 1
put /proc/sys/vm/percpu_pagelist_high_fraction 0
look
ctl kmalloc 'k3 size=23-24 count=4 gfp=GFP_ATOMIC|GFP_DMA seed=903142 cpu=1'
items k3 1
ctl free 'p0 percent=94 seed=538182 cpu=0'
ctl alloc_pages 'p2 order=1 count=1 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p2 1
ctl free 'p1 every=4 skip=5 cpu=1'
ctl alloc_pages 'p0 order=2 count=2 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p0 1
ctl free 's3 cpu=0'
ctl free 'k0 every=2 skip=6 cpu=1'
ctl free 'p0 every=5 skip=9 cpu=1'
put /proc/sys/vm/watermark_scale_factor 240
ctl kmem_cache_alloc 's3 cache=t_3 count=1 gfp=GFP_NOWAIT cpu=0'
items s3 1
ctl free 'p3 count=26 skip=50 cpu=0'
ctl alloc_pages 'p2 order=3 count=7 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p2 1
ctl free 'p0 percent=70 seed=580185 cpu=1'
ctl alloc_pages 'p2 order=10 count=3 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p2 1
ctl zs_malloc 'z1 pool=z size=3174-25132 count=18 gfp=GFP_NOWAIT|GFP_DMA seed=230804 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_2 count=4 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl free 'p1 percent=49 seed=928608 cpu=1'
ctl free 'k1 count=3 skip=21 cpu=0'
ctl free 's1 percent=85 seed=54697 cpu=0'
ctl zs_compact 'z cpu=1'
look
