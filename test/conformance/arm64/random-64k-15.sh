# Made by random-arm64-case.js arm64-64k 15.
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

ctl kmem_cache_create 't_0 size=95 ctor=0 flags=SLAB_CACHE_DMA'
ctl kmem_cache_create 't_1 size=10 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_2 size=81 ctor=1 flags=SLAB_CACHE_DMA'
ctl kmem_cache_create 't_3 size=5 ctor=0 flags=SLAB_CACHE_DMA'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo-rle
put /sys/block/zram0/disksize 8388608
ctl kmem_cache_alloc 's2 cache=t_0 count=170 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl zs_compact 'z cpu=1'
ctl free 'k1 every=5 skip=9 cpu=1'
ctl alloc_pages 'p0 order=3 count=832 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p0 1
ctl free 'p0 every=4 skip=1 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_2 count=147 gfp=GFP_ATOMIC cpu=0'
items s2 1
ctl free 'k1 every=5 skip=8 cpu=1'
ctl alloc_pages 'p2 order=3 count=692 gfp=GFP_ATOMIC|GFP_DMA cpu=1'
items p2 1
ctl kmem_cache_alloc 's0 cache=t_3 count=20 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl zs_malloc 'z2 pool=z size=45-62 count=243 gfp=GFP_NOWAIT|GFP_DMA seed=95857 cpu=0'
zram_write 265029 3 4
ctl free 'k1 cpu=0'
ctl free 's0 percent=22 seed=266543 cpu=1'
zram_write 480926 1 29
ctl free 'p3 cpu=1'
ctl alloc_pages 'p1 order=0 count=77 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p1 1
ctl kmem_cache_alloc 's1 cache=t_1 count=6 gfp=GFP_ATOMIC cpu=0'
items s1 1
ctl zs_malloc 'z1 pool=z size=176-5026 count=736 gfp=GFP_NOWAIT|GFP_DMA seed=852239 cpu=0'
ctl kmem_cache_shrink 't_0 cpu=0'
ctl free 'z0 percent=29 seed=185633 cpu=1'
look
ctl kmem_cache_shrink 't_2 cpu=1'
ctl alloc_pages 'p1 order=3 count=max gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p1 1
ctl kmem_cache_alloc 's2 cache=t_2 count=110 gfp=GFP_ATOMIC cpu=1'
items s2 1
put /proc/sys/vm/watermark_scale_factor 472
ctl alloc_pages 'p3 order=9 count=6 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p3 1
ctl zs_malloc 'z1 pool=z size=13-15 count=105 gfp=GFP_NOWAIT|GFP_DMA seed=872560 cpu=1'
ctl free 'k1 count=3 skip=1 cpu=1'
zram_write 498667 3 12
ctl drain_all_pages '1'
ctl free 's2 percent=16 seed=259759 cpu=0'
put /proc/sys/vm/min_free_kbytes 41348
ctl kmem_cache_alloc 's0 cache=t_1 count=497 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl kmem_cache_alloc 's1 cache=t_0 count=65 gfp=GFP_NOWAIT cpu=0'
items s1 1
put /proc/sys/vm/watermark_scale_factor 202
zram_write 242845 3 14
zram_write 421937 6 38
ctl kmalloc 'k3 size=4-31 count=7 gfp=GFP_NOWAIT|GFP_DMA seed=37947 cpu=1'
items k3 1
ctl free 'z1 count=2 skip=19 cpu=0'
ctl kmalloc 'k1 size=4379-8171 count=18 gfp=GFP_ATOMIC|GFP_DMA seed=161189 cpu=1'
items k1 1
zram_write 502664 2 10
look
ctl drain_all_pages '1'
put /proc/sys/vm/min_free_kbytes 59583
ctl alloc_pages 'p1 order=3 count=max gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p1 1
ctl free 'p1 count=14 skip=3 cpu=1'
ctl free 's3 percent=63 seed=12422 cpu=0'
ctl zs_compact 'z cpu=1'
ctl kmalloc 'k1 size=11-2960 count=130 gfp=GFP_ATOMIC|GFP_DMA seed=416605 cpu=0'
items k1 1
zram_write 255599 2 31
ctl zs_compact 'z cpu=1'
put /proc/sys/vm/percpu_pagelist_high_fraction 0
ctl kmalloc 'k3 size=271-29305 count=22 gfp=GFP_NOWAIT|GFP_DMA seed=919750 cpu=1'
items k3 1
ctl free 'k3 percent=32 seed=69424 cpu=0'
ctl free 'p1 count=12 skip=27 cpu=1'
ctl zs_malloc 'z2 pool=z size=5-68 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=155816 cpu=0'
ctl kmem_cache_alloc 's3 cache=t_3 count=52 gfp=GFP_NOWAIT cpu=0'
items s3 1
ctl free 's0 percent=10 seed=961598 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_1 count=58 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl free 'k1 count=8 skip=39 cpu=0'
ctl free 's0 every=2 skip=5 cpu=0'
ctl kmalloc 'k0 size=436-10339 count=36 gfp=GFP_ATOMIC|GFP_DMA seed=938338 cpu=1'
items k0 1
look
