# Made by random-arm64-case.js arm64-64k 19.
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

ctl kmem_cache_create 't_0 size=1130 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_1 size=422 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_2 size=58 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_3 size=10 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl free 'z1 count=41 skip=36 cpu=0'
ctl zs_malloc 'z0 pool=z size=35655-35670 count=721 gfp=GFP_NOWAIT|GFP_DMA seed=190144 cpu=1'
ctl free 'p1 percent=63 seed=360805 cpu=0'
ctl free 'p3 every=5 skip=6 cpu=1'
ctl free 'p1 percent=86 seed=620937 cpu=1'
ctl free 'p3 cpu=0'
ctl kmalloc 'k1 size=25236-26966 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=580128 cpu=0'
items k1 1
ctl free 'p2 cpu=0'
ctl alloc_pages 'p1 order=0 count=2926 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p1 1
ctl free 'p1 count=4 skip=4 cpu=0'
ctl free 'p0 every=2 skip=3 cpu=0'
ctl drain_all_pages '1'
ctl free 'p3 cpu=1'
ctl zs_malloc 'z3 pool=z size=48-565 count=46 gfp=GFP_NOWAIT|GFP_DMA seed=464554 cpu=0'
ctl kmem_cache_shrink 't_2 cpu=1'
ctl kmem_cache_alloc 's0 cache=t_3 count=296 gfp=GFP_ATOMIC cpu=1'
items s0 1
ctl free 's0 count=49 skip=43 cpu=1'
ctl free 'z2 cpu=1'
ctl zs_malloc 'z2 pool=z size=1-181 count=64 gfp=GFP_NOWAIT|GFP_DMA seed=930483 cpu=0'
ctl free 's1 percent=62 seed=601462 cpu=1'
look
ctl free 's0 percent=19 seed=758460 cpu=0'
ctl kmem_cache_shrink 't_0 cpu=1'
ctl alloc_pages 'p2 order=1 count=5 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p2 1
ctl zs_malloc 'z3 pool=z size=7064-7083 count=10 gfp=GFP_NOWAIT|GFP_DMA seed=259495 cpu=1'
zram_write 15218 2 20
ctl alloc_pages 'p3 order=3 count=791 gfp=GFP_ATOMIC|GFP_DMA cpu=1'
items p3 1
ctl kmem_cache_shrink 't_2 cpu=0'
ctl free 'p1 percent=24 seed=435946 cpu=0'
ctl kmem_cache_shrink 't_3 cpu=0'
ctl free 'k2 cpu=1'
ctl alloc_pages 'p2 order=3 count=8 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p2 1
ctl alloc_pages 'p3 order=0 count=591 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
zram_write 471320 1 14
ctl free 's2 every=3 skip=3 cpu=1'
ctl free 'z0 count=369 skip=43 cpu=0'
ctl free 's2 count=1 skip=17 cpu=1'
put /proc/sys/vm/percpu_pagelist_high_fraction 0
ctl kmem_cache_alloc 's0 cache=t_3 count=62 gfp=GFP_NOWAIT cpu=0'
items s0 1
zram_write 236906 4 28
ctl zs_compact 'z cpu=1'
look
ctl free 'z1 percent=80 seed=477758 cpu=0'
ctl zs_compact 'z cpu=0'
ctl drain_all_pages '1'
ctl free 'p3 percent=35 seed=822001 cpu=1'
ctl drain_all_pages '1'
ctl free 'p3 percent=37 seed=638012 cpu=1'
ctl alloc_pages 'p3 order=0 count=46 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p3 1
ctl alloc_pages 'p3 order=3 count=2 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
ctl zs_malloc 'z3 pool=z size=6-8 count=971 gfp=GFP_NOWAIT|GFP_DMA seed=144198 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_1 count=39 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl free 'z3 cpu=1'
ctl free 's3 cpu=1'
ctl free 'p3 percent=86 seed=836334 cpu=1'
ctl free 'p1 percent=8 seed=295282 cpu=0'
ctl kmalloc 'k2 size=219-278 count=1 gfp=GFP_ATOMIC|GFP_DMA seed=71831 cpu=0'
items k2 1
ctl kmem_cache_alloc 's3 cache=t_3 count=11 gfp=GFP_ATOMIC cpu=1'
items s3 1
ctl free 'p3 count=11 skip=45 cpu=0'
ctl alloc_pages 'p1 order=0 count=14 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p1 1
ctl free 'k3 cpu=0'
ctl drain_all_pages '1'
look
