# Made by random-arm64-case.js arm64-64k 1.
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

ctl kmem_cache_create 't_0 size=316 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_1 size=2 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_2 size=181 ctor=0 flags=SLAB_CACHE_DMA'
ctl kmem_cache_create 't_3 size=5 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl free 's3 count=27 skip=18 cpu=1'
zram_write 304962 4 37
ctl free 'p2 every=3 skip=1 cpu=0'
ctl free 'p2 cpu=0'
ctl free 's1 percent=79 seed=150567 cpu=1'
ctl zs_malloc 'z3 pool=z size=13-476 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=172244 cpu=0'
ctl free 'z3 percent=8 seed=31255 cpu=1'
ctl drain_all_pages '1'
ctl free 'z3 cpu=1'
zram_write 331388 1 12
ctl free 'k2 count=14 skip=7 cpu=1'
ctl free 'k1 count=11 skip=17 cpu=1'
ctl kmalloc 'k0 size=3-2392 count=221 gfp=GFP_ATOMIC|GFP_DMA seed=297347 cpu=0'
items k0 1
ctl alloc_pages 'p1 order=1 count=24 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p1 1
ctl drain_all_pages '1'
ctl alloc_pages 'p1 order=3 count=848 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p1 1
ctl alloc_pages 'p3 order=9 count=11 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
ctl free 'z3 cpu=0'
ctl free 'p2 count=3 skip=24 cpu=0'
ctl alloc_pages 'p1 order=0 count=28 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p1 1
look
ctl alloc_pages 'p3 order=1 count=3 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p3 1
ctl drain_all_pages '1'
ctl kmem_cache_alloc 's2 cache=t_1 count=1090 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl free 's1 percent=28 seed=665611 cpu=1'
ctl alloc_pages 'p2 order=10 count=3 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p2 1
ctl kmalloc 'k3 size=2-6 count=6 gfp=GFP_ATOMIC|GFP_DMA seed=63294 cpu=1'
items k3 1
ctl kmem_cache_alloc 's0 cache=t_2 count=4 gfp=GFP_NOWAIT cpu=0'
items s0 1
ctl zs_malloc 'z0 pool=z size=2502-2503 count=357 gfp=GFP_NOWAIT|GFP_DMA seed=969964 cpu=1'
ctl kmalloc 'k0 size=12-143 count=31 gfp=GFP_NOWAIT|GFP_DMA seed=47557 cpu=1'
items k0 1
ctl kmem_cache_alloc 's1 cache=t_3 count=19 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl kmalloc 'k1 size=10898-32043 count=13 gfp=GFP_NOWAIT|GFP_DMA seed=384748 cpu=1'
items k1 1
ctl free 'k2 cpu=1'
ctl alloc_pages 'p0 order=0 count=858 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p0 1
ctl free 'k0 percent=61 seed=160440 cpu=1'
ctl free 'z2 count=14 skip=26 cpu=1'
ctl free 's0 percent=16 seed=50917 cpu=0'
put /proc/sys/vm/percpu_pagelist_high_fraction 0
ctl zs_malloc 'z1 pool=z size=159-255 count=18 gfp=GFP_NOWAIT|GFP_DMA seed=110736 cpu=0'
ctl kmem_cache_alloc 's3 cache=t_1 count=1 gfp=GFP_ATOMIC cpu=0'
items s3 1
ctl kmalloc 'k2 size=38-6370 count=5 gfp=GFP_ATOMIC|GFP_DMA seed=681469 cpu=0'
items k2 1
look
ctl free 'p2 percent=40 seed=664569 cpu=0'
ctl free 'z1 count=6 skip=6 cpu=0'
ctl free 's2 cpu=0'
put /proc/sys/vm/min_free_kbytes 35171
ctl alloc_pages 'p0 order=9 count=7 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p0 1
ctl kmem_cache_alloc 's0 cache=t_1 count=1 gfp=GFP_ATOMIC cpu=0'
items s0 1
ctl free 'z2 percent=24 seed=633998 cpu=0'
ctl alloc_pages 'p1 order=0 count=26 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p1 1
ctl free 'k1 percent=17 seed=434660 cpu=1'
ctl alloc_pages 'p2 order=3 count=5 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p2 1
ctl free 's0 cpu=0'
ctl zs_malloc 'z3 pool=z size=15062-23018 count=6 gfp=GFP_NOWAIT|GFP_DMA seed=358865 cpu=1'
ctl free 'k2 every=2 skip=9 cpu=0'
ctl free 's3 cpu=1'
ctl free 's0 cpu=1'
ctl zs_malloc 'z3 pool=z size=8929-8970 count=20 gfp=GFP_NOWAIT|GFP_DMA seed=504982 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_3 count=234 gfp=GFP_ATOMIC cpu=0'
items s1 1
ctl zs_malloc 'z2 pool=z size=1-309 count=355 gfp=GFP_NOWAIT|GFP_DMA seed=912320 cpu=1'
ctl free 's1 every=3 skip=5 cpu=1'
ctl kmem_cache_alloc 's0 cache=t_2 count=215 gfp=GFP_ATOMIC cpu=0'
items s0 1
look
