# Made by random-arm64-case.js arm64-64k 10.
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

ctl kmem_cache_create 't_0 size=1165 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_1 size=199 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_2 size=1 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_3 size=9 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo-rle
put /sys/block/zram0/disksize 8388608
ctl free 'p0 cpu=1'
ctl kmem_cache_alloc 's0 cache=t_1 count=55 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl free 'z1 count=44 skip=33 cpu=1'
ctl free 'p1 cpu=1'
put /proc/sys/vm/percpu_pagelist_high_fraction 11
ctl kmem_cache_alloc 's1 cache=t_1 count=369 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl kmem_cache_alloc 's3 cache=t_0 count=60 gfp=GFP_NOWAIT cpu=0'
items s3 1
ctl kmem_cache_alloc 's0 cache=t_2 count=2 gfp=GFP_ATOMIC cpu=1'
items s0 1
ctl zs_malloc 'z1 pool=z size=7-9 count=98 gfp=GFP_NOWAIT|GFP_DMA seed=29719 cpu=1'
ctl alloc_pages 'p0 order=10 count=8 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p0 1
ctl free 'p3 percent=43 seed=145845 cpu=1'
ctl alloc_pages 'p0 order=4 count=334 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p0 1
ctl alloc_pages 'p2 order=0 count=54 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p2 1
ctl zs_malloc 'z2 pool=z size=3-47 count=464 gfp=GFP_NOWAIT|GFP_DMA seed=867756 cpu=1'
ctl free 'k0 count=4 skip=27 cpu=0'
ctl free 's2 count=16 skip=12 cpu=0'
ctl free 's1 percent=6 seed=649663 cpu=1'
ctl free 's0 cpu=0'
zram_write 504090 7 33
ctl zs_malloc 'z0 pool=z size=2-237 count=48 gfp=GFP_NOWAIT|GFP_DMA seed=357675 cpu=1'
look
ctl free 'k0 percent=80 seed=472301 cpu=0'
zram_write 495415 2 17
ctl alloc_pages 'p2 order=3 count=191 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p2 1
ctl free 's1 count=7 skip=6 cpu=0'
zram_write 156814 2 32
ctl kmem_cache_alloc 's2 cache=t_3 count=383 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl free 'p1 every=5 skip=9 cpu=0'
ctl free 'z2 every=5 skip=5 cpu=1'
ctl zs_malloc 'z2 pool=z size=4-8 count=280 gfp=GFP_NOWAIT|GFP_DMA seed=256650 cpu=1'
ctl zs_malloc 'z2 pool=z size=3-6 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=325543 cpu=0'
ctl free 's1 percent=75 seed=624466 cpu=1'
ctl alloc_pages 'p0 order=3 count=985 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p0 1
ctl drain_all_pages '1'
zram_write 504076 2 13
ctl free 'p0 every=2 skip=3 cpu=0'
ctl free 'p1 count=177 skip=10 cpu=1'
ctl zs_compact 'z cpu=0'
ctl kmem_cache_alloc 's0 cache=t_3 count=11 gfp=GFP_ATOMIC cpu=1'
items s0 1
ctl free 'p1 every=5 skip=2 cpu=0'
ctl free 'p1 cpu=1'
look
ctl alloc_pages 'p0 order=0 count=413 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p0 1
ctl kmem_cache_alloc 's2 cache=t_0 count=1 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl free 'p3 percent=13 seed=166758 cpu=0'
ctl free 's0 every=4 skip=6 cpu=1'
ctl zs_malloc 'z3 pool=z size=273-399 count=5 gfp=GFP_NOWAIT|GFP_DMA seed=340886 cpu=1'
ctl free 's3 cpu=1'
ctl free 'k0 count=2 skip=6 cpu=1'
zram_write 21501 2 14
ctl alloc_pages 'p3 order=0 count=1 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p3 1
ctl kmem_cache_shrink 't_3 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_1 count=3 gfp=GFP_NOWAIT cpu=1'
items s1 1
zram_write 90013 3 17
ctl kmalloc 'k0 size=30-2029 count=2 gfp=GFP_ATOMIC|GFP_DMA seed=919292 cpu=0'
items k0 1
ctl drain_all_pages '1'
ctl kmem_cache_alloc 's1 cache=t_2 count=85 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl free 's3 percent=39 seed=812451 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_0 count=1 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl free 'z3 percent=6 seed=867457 cpu=1'
ctl free 's2 percent=6 seed=838152 cpu=0'
ctl free 's2 cpu=1'
look
