# Made by random-arm64-case.js arm64-64k 18.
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

ctl kmem_cache_create 't_0 size=28504 ctor=0 flags=SLAB_CACHE_DMA|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_1 size=5 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_2 size=334392 ctor=0 flags=SLAB_CACHE_DMA|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_3 size=1 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl alloc_pages 'p0 order=0 count=13 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p0 1
ctl free 's0 count=2 skip=29 cpu=1'
ctl free 'p2 percent=77 seed=634085 cpu=0'
ctl zs_compact 'z cpu=1'
ctl alloc_pages 'p1 order=2 count=1710 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p1 1
ctl free 'z0 count=303 skip=49 cpu=1'
ctl alloc_pages 'p3 order=1 count=2500 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p3 1
ctl drain_all_pages '1'
ctl free 'z2 count=41 skip=20 cpu=1'
ctl free 'z2 percent=47 seed=99411 cpu=1'
ctl free 'p2 percent=30 seed=299544 cpu=1'
ctl alloc_pages 'p0 order=0 count=153 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p0 1
ctl kmem_cache_alloc 's1 cache=t_0 count=17 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl zs_malloc 'z1 pool=z size=62-3535 count=68 gfp=GFP_NOWAIT|GFP_DMA seed=739772 cpu=0'
ctl kmalloc 'k2 size=12-863 count=7 gfp=GFP_ATOMIC|GFP_DMA seed=125778 cpu=0'
items k2 1
ctl kmem_cache_shrink 't_2 cpu=0'
ctl free 'p2 count=1 skip=12 cpu=1'
ctl alloc_pages 'p2 order=0 count=745 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p2 1
ctl kmem_cache_alloc 's0 cache=t_3 count=120 gfp=GFP_NOWAIT cpu=1'
items s0 1
zram_write 173467 1 10
look
ctl alloc_pages 'p3 order=2 count=54 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p3 1
put /proc/sys/vm/percpu_pagelist_high_fraction 0
ctl alloc_pages 'p2 order=8 count=1 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p2 1
ctl free 'z1 cpu=1'
ctl alloc_pages 'p3 order=12 count=1 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p3 1
ctl zs_malloc 'z1 pool=z size=428-1120 count=20 gfp=GFP_NOWAIT|GFP_DMA seed=859536 cpu=0'
ctl kmalloc 'k1 size=93-2292 count=6 gfp=GFP_ATOMIC|GFP_DMA seed=367557 cpu=0'
items k1 1
ctl alloc_pages 'p3 order=0 count=55 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p3 1
ctl free 'k0 count=3 skip=26 cpu=1'
zram_write 518643 7 35
ctl kmem_cache_shrink 't_2 cpu=1'
ctl alloc_pages 'p0 order=0 count=4691 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p0 1
ctl alloc_pages 'p0 order=1 count=5 gfp=GFP_ATOMIC|GFP_DMA cpu=1'
items p0 1
ctl alloc_pages 'p1 order=3 count=11 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p1 1
ctl alloc_pages 'p3 order=3 count=16 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p3 1
ctl alloc_pages 'p2 order=2 count=3 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p2 1
zram_write 52917 1 13
ctl free 'p3 every=4 skip=1 cpu=0'
ctl free 'p2 count=50 skip=37 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_2 count=500 gfp=GFP_NOWAIT cpu=1'
items s2 1
look
ctl free 's2 percent=9 seed=176792 cpu=1'
zram_write 284342 6 27
ctl kmem_cache_alloc 's0 cache=t_0 count=393 gfp=GFP_ATOMIC cpu=1'
items s0 1
ctl free 'p3 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_0 count=26 gfp=GFP_NOWAIT cpu=1'
items s1 1
ctl free 's3 cpu=1'
ctl free 'z2 count=2 skip=46 cpu=1'
put /proc/sys/vm/min_free_kbytes 19544
ctl free 'p3 every=4 skip=3 cpu=1'
ctl free 'z2 percent=29 seed=874207 cpu=0'
put /proc/sys/vm/min_free_kbytes 10841
ctl free 's1 cpu=0'
put /proc/sys/vm/min_free_kbytes 32436
zram_write 382924 2 25
ctl zs_compact 'z cpu=1'
ctl alloc_pages 'p1 order=3 count=364 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p1 1
ctl zs_compact 'z cpu=1'
ctl drain_all_pages '1'
zram_write 342794 2 13
ctl alloc_pages 'p0 order=12 count=2 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p0 1
look
