# Made by random-arm64-case.js arm64-64k 13.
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

ctl kmem_cache_create 't_0 size=75 ctor=0 flags=SLAB_CACHE_DMA'
ctl kmem_cache_create 't_1 size=2 ctor=1 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_2 size=1 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_3 size=7 ctor=0 flags=SLAB_CACHE_DMA32'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo-rle
put /sys/block/zram0/disksize 8388608
ctl zs_compact 'z cpu=1'
ctl alloc_pages 'p3 order=2 count=44 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
zram_write 97994 2 4
ctl kmem_cache_alloc 's2 cache=t_1 count=5 gfp=GFP_ATOMIC cpu=1'
items s2 1
ctl kmalloc 'k0 size=19-211 count=13 gfp=GFP_NOWAIT|GFP_DMA seed=427453 cpu=0'
items k0 1
ctl kmem_cache_alloc 's0 cache=t_0 count=57 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl zs_malloc 'z1 pool=z size=2-146 count=694 gfp=GFP_NOWAIT|GFP_DMA seed=909346 cpu=0'
ctl alloc_pages 'p0 order=1 count=6 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p0 1
ctl free 's1 every=2 skip=7 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_3 count=3 gfp=GFP_NOWAIT cpu=0'
items s0 1
ctl kmalloc 'k1 size=381-383 count=2 gfp=GFP_ATOMIC|GFP_DMA seed=463529 cpu=1'
items k1 1
ctl free 's1 percent=31 seed=331413 cpu=0'
ctl free 'k3 count=461 skip=33 cpu=0'
ctl free 'p3 cpu=0'
zram_write 512262 2 0
ctl alloc_pages 'p1 order=1 count=max gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p1 1
put /proc/sys/vm/percpu_pagelist_high_fraction 9
ctl alloc_pages 'p3 order=1 count=2 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p3 1
ctl kmem_cache_alloc 's3 cache=t_1 count=14 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl zs_compact 'z cpu=0'
look
ctl free 'z1 cpu=0'
ctl free 'p0 cpu=0'
ctl free 'k3 cpu=0'
ctl zs_compact 'z cpu=0'
ctl kmalloc 'k2 size=10581-14331 count=70 gfp=GFP_ATOMIC|GFP_DMA seed=157123 cpu=1'
items k2 1
ctl free 's0 percent=27 seed=638891 cpu=1'
zram_write 7933 1 27
zram_write 438317 4 31
zram_write 418906 3 16
ctl free 'p2 every=5 skip=5 cpu=1'
zram_write 38358 2 2
ctl zs_malloc 'z0 pool=z size=3701-5159 count=3 gfp=GFP_NOWAIT|GFP_DMA seed=53359 cpu=0'
ctl alloc_pages 'p2 order=4 count=434 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p2 1
ctl free 'z0 percent=64 seed=69948 cpu=1'
ctl free 'k2 every=4 skip=7 cpu=1'
ctl free 's0 cpu=1'
ctl free 'z1 every=4 skip=9 cpu=0'
zram_write 32316 2 22
ctl kmem_cache_shrink 't_3 cpu=0'
ctl alloc_pages 'p3 order=3 count=63 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
look
ctl free 'z1 percent=63 seed=860637 cpu=1'
ctl alloc_pages 'p0 order=4 count=8 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p0 1
ctl kmem_cache_shrink 't_2 cpu=0'
ctl alloc_pages 'p0 order=0 count=48 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p0 1
ctl kmalloc 'k0 size=180901-180902 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=924484 cpu=0'
items k0 1
ctl free 'k2 count=36 skip=2 cpu=1'
ctl alloc_pages 'p1 order=0 count=11008 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p1 1
ctl free 'z2 percent=8 seed=335494 cpu=0'
ctl free 'z2 percent=58 seed=776670 cpu=1'
ctl free 's2 cpu=0'
ctl free 'p0 count=7 skip=33 cpu=1'
put /proc/sys/vm/watermark_scale_factor 377
ctl free 'k2 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_3 count=57 gfp=GFP_NOWAIT cpu=1'
items s2 1
zram_write 425929 2 13
zram_write 92864 2 15
ctl free 'z0 percent=80 seed=926325 cpu=0'
zram_write 10815 3 28
ctl free 's2 percent=15 seed=943658 cpu=0'
ctl free 'p0 percent=85 seed=464333 cpu=1'
look
