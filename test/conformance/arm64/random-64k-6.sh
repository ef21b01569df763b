# Made by random-arm64-case.js arm64-64k 6.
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

ctl kmem_cache_create 't_0 size=1 ctor=0 flags=SLAB_CACHE_DMA'
ctl kmem_cache_create 't_1 size=5057 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_2 size=95287 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_3 size=5 ctor=0 flags=SLAB_CACHE_DMA|SLAB_HWCACHE_ALIGN'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl free 'k1 cpu=0'
ctl free 'z1 count=2 skip=9 cpu=0'
zram_write 282079 7 18
put /proc/sys/vm/percpu_pagelist_high_fraction 0
ctl zs_malloc 'z0 pool=z size=56-145 count=1412 gfp=GFP_NOWAIT|GFP_DMA seed=342050 cpu=0'
zram_write 97608 1 36
ctl zs_malloc 'z2 pool=z size=15-25 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=989882 cpu=1'
ctl alloc_pages 'p1 order=3 count=25 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p1 1
ctl free 'k1 count=3 skip=3 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_0 count=3 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl zs_malloc 'z2 pool=z size=594-598 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=654792 cpu=1'
ctl kmem_cache_shrink 't_1 cpu=1'
ctl alloc_pages 'p3 order=0 count=158 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p3 1
ctl free 's3 every=2 skip=8 cpu=1'
ctl alloc_pages 'p2 order=2 count=240 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p2 1
ctl alloc_pages 'p3 order=2 count=109 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p3 1
put /proc/sys/vm/percpu_pagelist_high_fraction 335
ctl free 's2 count=12 skip=0 cpu=1'
ctl free 'z2 every=5 skip=4 cpu=0'
ctl alloc_pages 'p3 order=3 count=354 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
look
ctl free 'k2 percent=18 seed=307320 cpu=0'
ctl free 's3 percent=34 seed=607968 cpu=0'
ctl alloc_pages 'p1 order=0 count=2227 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p1 1
ctl zs_malloc 'z2 pool=z size=161-290 count=1039 gfp=GFP_NOWAIT|GFP_DMA seed=6316 cpu=0'
ctl alloc_pages 'p1 order=0 count=585 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p1 1
zram_write 301949 2 25
ctl zs_malloc 'z1 pool=z size=17-19 count=2263 gfp=GFP_NOWAIT|GFP_DMA seed=844285 cpu=1'
zram_write 348923 8 6
ctl alloc_pages 'p2 order=1 count=3 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p2 1
ctl free 'z2 count=3 skip=25 cpu=0'
ctl alloc_pages 'p3 order=6 count=7 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p3 1
ctl alloc_pages 'p2 order=1 count=63 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p2 1
ctl kmem_cache_alloc 's2 cache=t_2 count=129 gfp=GFP_ATOMIC cpu=1'
items s2 1
ctl kmalloc 'k0 size=3487-3492 count=44 gfp=GFP_NOWAIT|GFP_DMA seed=71246 cpu=0'
items k0 1
ctl free 'z3 percent=49 seed=736066 cpu=1'
ctl free 'p2 cpu=1'
ctl alloc_pages 'p3 order=0 count=69 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p3 1
ctl free 'p3 count=11 skip=47 cpu=1'
ctl zs_malloc 'z3 pool=z size=18-20 count=12 gfp=GFP_NOWAIT|GFP_DMA seed=983407 cpu=0'
ctl free 'k0 every=2 skip=7 cpu=1'
look
ctl alloc_pages 'p1 order=0 count=2439 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p1 1
put /proc/sys/vm/watermark_scale_factor 315
ctl free 's2 percent=41 seed=337747 cpu=1'
zram_write 115604 2 3
zram_write 271915 4 33
ctl kmem_cache_shrink 't_2 cpu=1'
ctl alloc_pages 'p1 order=2 count=15 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p1 1
ctl alloc_pages 'p3 order=0 count=75 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=0'
items p3 1
ctl alloc_pages 'p1 order=0 count=max gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p1 1
ctl alloc_pages 'p1 order=0 count=21 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p1 1
zram_write 403932 3 35
ctl free 's1 percent=53 seed=102391 cpu=1'
ctl drain_all_pages '1'
zram_write 216864 2 14
ctl free 'p3 percent=13 seed=131101 cpu=1'
ctl alloc_pages 'p3 order=4 count=100 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
ctl alloc_pages 'p3 order=2 count=243 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p3 1
put /proc/sys/vm/min_free_kbytes 28783
ctl alloc_pages 'p2 order=3 count=41 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p2 1
ctl alloc_pages 'p1 order=0 count=413 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p1 1
look
