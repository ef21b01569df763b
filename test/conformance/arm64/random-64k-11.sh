# Made by random-arm64-case.js arm64-64k 11.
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

ctl kmem_cache_create 't_0 size=29 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_1 size=37 ctor=0 flags=SLAB_CACHE_DMA'
ctl kmem_cache_create 't_2 size=78991 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_3 size=223 ctor=1 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl zs_malloc 'z2 pool=z size=14-9413 count=787 gfp=GFP_NOWAIT|GFP_DMA seed=80817 cpu=0'
ctl free 's1 percent=22 seed=738264 cpu=1'
ctl free 'p2 cpu=0'
ctl kmem_cache_alloc 's3 cache=t_3 count=2 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl zs_malloc 'z0 pool=z size=194-12956 count=522 gfp=GFP_NOWAIT|GFP_DMA seed=144259 cpu=1'
ctl zs_malloc 'z2 pool=z size=166-7601 count=14 gfp=GFP_NOWAIT|GFP_DMA seed=806116 cpu=0'
ctl free 's0 cpu=0'
zram_write 523610 2 11
ctl alloc_pages 'p0 order=0 count=89 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=0'
items p0 1
ctl kmalloc 'k3 size=6748-6856 count=128 gfp=GFP_ATOMIC|GFP_DMA seed=653501 cpu=0'
items k3 1
ctl alloc_pages 'p3 order=0 count=1 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p3 1
ctl kmem_cache_alloc 's1 cache=t_2 count=54 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl zs_malloc 'z2 pool=z size=315-320 count=5 gfp=GFP_NOWAIT|GFP_DMA seed=243562 cpu=1'
ctl free 'z0 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_2 count=49 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl free 's2 count=2 skip=46 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_0 count=6 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl free 'z1 every=4 skip=2 cpu=0'
ctl alloc_pages 'p1 order=0 count=309 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=0'
items p1 1
put /proc/sys/vm/watermark_scale_factor 557
look
ctl zs_malloc 'z1 pool=z size=9448-9922 count=23 gfp=GFP_NOWAIT|GFP_DMA seed=961452 cpu=1'
ctl drain_all_pages '1'
ctl kmem_cache_alloc 's1 cache=t_2 count=4 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl free 'p1 percent=33 seed=784906 cpu=1'
ctl free 's2 percent=56 seed=387420 cpu=0'
put /proc/sys/vm/watermark_scale_factor 109
ctl free 'z3 every=2 skip=0 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_2 count=4 gfp=GFP_ATOMIC cpu=0'
items s2 1
ctl kmem_cache_alloc 's1 cache=t_3 count=54 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl zs_compact 'z cpu=1'
put /proc/sys/vm/min_free_kbytes 6720
zram_write 370828 3 40
ctl zs_malloc 'z3 pool=z size=1-19 count=1338 gfp=GFP_NOWAIT|GFP_DMA seed=57884 cpu=0'
ctl free 'p0 percent=66 seed=250806 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_3 count=6 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl alloc_pages 'p0 order=3 count=5 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p0 1
ctl zs_malloc 'z3 pool=z size=216-217 count=135 gfp=GFP_NOWAIT|GFP_DMA seed=652873 cpu=0'
ctl free 'z1 every=3 skip=8 cpu=1'
ctl zs_malloc 'z0 pool=z size=2833-2835 count=5 gfp=GFP_NOWAIT|GFP_DMA seed=588870 cpu=1'
ctl zs_compact 'z cpu=1'
look
ctl zs_malloc 'z2 pool=z size=6-28 count=18 gfp=GFP_NOWAIT|GFP_DMA seed=694222 cpu=1'
ctl free 'p1 percent=18 seed=52684 cpu=1'
ctl free 'p3 count=118 skip=48 cpu=0'
ctl free 'k0 count=3 skip=12 cpu=0'
ctl free 'p0 percent=58 seed=742115 cpu=0'
ctl alloc_pages 'p2 order=0 count=10 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p2 1
ctl alloc_pages 'p1 order=1 count=1487 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p1 1
ctl kmem_cache_alloc 's1 cache=t_0 count=579 gfp=GFP_NOWAIT cpu=0'
items s1 1
zram_write 187293 6 27
put /proc/sys/vm/percpu_pagelist_high_fraction 0
ctl alloc_pages 'p1 order=0 count=5 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p1 1
ctl kmem_cache_alloc 's3 cache=t_0 count=126 gfp=GFP_NOWAIT cpu=0'
items s3 1
ctl alloc_pages 'p3 order=2 count=2 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
ctl free 'k0 cpu=1'
ctl free 'k3 count=6 skip=47 cpu=1'
ctl free 'p3 cpu=1'
ctl free 's3 cpu=1'
ctl free 'z2 cpu=1'
ctl free 'k2 percent=81 seed=223304 cpu=1'
ctl kmem_cache_alloc 's0 cache=t_2 count=7 gfp=GFP_ATOMIC cpu=0'
items s0 1
look
