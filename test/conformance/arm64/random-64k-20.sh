# Made by random-arm64-case.js arm64-64k 20.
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

ctl kmem_cache_create 't_0 size=167 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_1 size=183 ctor=0 flags=SLAB_CACHE_DMA|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_2 size=14 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_3 size=4801 ctor=0 flags=SLAB_CACHE_DMA'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl zs_malloc 'z2 pool=z size=1-3874 count=4 gfp=GFP_NOWAIT|GFP_DMA seed=961764 cpu=1'
ctl alloc_pages 'p3 order=0 count=1557 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p3 1
ctl free 'p1 percent=20 seed=446742 cpu=1'
ctl free 'k0 every=4 skip=9 cpu=0'
ctl kmalloc 'k1 size=16-60 count=36 gfp=GFP_ATOMIC|GFP_DMA seed=695012 cpu=0'
items k1 1
ctl kmem_cache_alloc 's2 cache=t_2 count=552 gfp=GFP_ATOMIC cpu=0'
items s2 1
ctl alloc_pages 'p3 order=2 count=7 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p3 1
ctl zs_compact 'z cpu=1'
ctl kmem_cache_alloc 's0 cache=t_2 count=94 gfp=GFP_ATOMIC cpu=1'
items s0 1
ctl zs_malloc 'z2 pool=z size=4-62 count=1895 gfp=GFP_NOWAIT|GFP_DMA seed=9767 cpu=0'
ctl free 's0 count=13 skip=4 cpu=1'
ctl kmalloc 'k3 size=23042-25018 count=23 gfp=GFP_NOWAIT|GFP_DMA seed=553375 cpu=0'
items k3 1
zram_write 276187 4 25
ctl alloc_pages 'p2 order=0 count=2686 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p2 1
ctl kmem_cache_alloc 's0 cache=t_1 count=14 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl alloc_pages 'p2 order=2 count=44 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p2 1
ctl alloc_pages 'p1 order=1 count=3 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p1 1
ctl kmem_cache_alloc 's2 cache=t_2 count=1 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl free 'z0 cpu=0'
ctl free 'z3 percent=70 seed=344038 cpu=1'
look
ctl free 'p0 percent=64 seed=975616 cpu=1'
ctl kmalloc 'k1 size=68066-68071 count=5 gfp=GFP_NOWAIT|GFP_DMA seed=101849 cpu=0'
items k1 1
ctl kmalloc 'k2 size=171-172 count=364 gfp=GFP_NOWAIT|GFP_DMA seed=814494 cpu=1'
items k2 1
ctl free 'p1 every=4 skip=9 cpu=0'
ctl free 's1 cpu=0'
ctl zs_compact 'z cpu=1'
ctl free 'z0 every=5 skip=5 cpu=1'
ctl zs_malloc 'z3 pool=z size=14-129 count=180 gfp=GFP_NOWAIT|GFP_DMA seed=484532 cpu=1'
ctl kmalloc 'k3 size=1-329 count=9 gfp=GFP_NOWAIT|GFP_DMA seed=528870 cpu=0'
items k3 1
ctl drain_all_pages '1'
ctl kmem_cache_alloc 's2 cache=t_0 count=225 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl zs_malloc 'z3 pool=z size=31-166 count=94 gfp=GFP_NOWAIT|GFP_DMA seed=912961 cpu=1'
ctl kmem_cache_shrink 't_2 cpu=1'
ctl free 's1 every=5 skip=7 cpu=1'
ctl free 'k1 percent=25 seed=684630 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_3 count=139 gfp=GFP_ATOMIC cpu=0'
items s1 1
ctl zs_malloc 'z2 pool=z size=128-554 count=1713 gfp=GFP_NOWAIT|GFP_DMA seed=889679 cpu=0'
ctl kmem_cache_shrink 't_3 cpu=0'
zram_write 345026 8 32
ctl kmem_cache_shrink 't_3 cpu=1'
look
zram_write 364144 8 34
ctl kmalloc 'k0 size=41-45 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=418894 cpu=0'
items k0 1
ctl drain_all_pages '1'
ctl alloc_pages 'p0 order=3 count=1 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p0 1
ctl alloc_pages 'p3 order=4 count=2 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
put /proc/sys/vm/min_free_kbytes 15729
ctl free 'p0 percent=49 seed=897500 cpu=1'
ctl free 'z2 percent=74 seed=910225 cpu=0'
put /proc/sys/vm/percpu_pagelist_high_fraction 0
ctl zs_malloc 'z3 pool=z size=97-6553 count=46 gfp=GFP_NOWAIT|GFP_DMA seed=590728 cpu=1'
ctl kmalloc 'k0 size=361-9788 count=37 gfp=GFP_NOWAIT|GFP_DMA seed=281889 cpu=1'
items k0 1
ctl free 's0 every=5 skip=1 cpu=0'
ctl alloc_pages 'p1 order=1 count=2 gfp=GFP_ATOMIC|GFP_DMA cpu=1'
items p1 1
ctl alloc_pages 'p1 order=0 count=470 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=0'
items p1 1
ctl kmem_cache_alloc 's0 cache=t_0 count=18 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl kmem_cache_shrink 't_3 cpu=1'
ctl free 'p3 percent=11 seed=196916 cpu=0'
zram_write 364934 2 40
ctl free 's2 cpu=0'
ctl free 'p3 percent=80 seed=795039 cpu=0'
look
