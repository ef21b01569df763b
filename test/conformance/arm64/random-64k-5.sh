# Made by random-arm64-case.js arm64-64k 5.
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

ctl kmem_cache_create 't_0 size=5 ctor=0 flags=SLAB_CACHE_DMA|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_1 size=3 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_2 size=163 ctor=0 flags=SLAB_CACHE_DMA|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_3 size=83 ctor=1 flags=SLAB_CACHE_DMA|SLAB_RECLAIM_ACCOUNT'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo-rle
put /sys/block/zram0/disksize 8388608
ctl free 'z2 percent=72 seed=975114 cpu=1'
ctl zs_malloc 'z2 pool=z size=63672-64165 count=12 gfp=GFP_NOWAIT|GFP_DMA seed=85002 cpu=0'
ctl kmalloc 'k0 size=247-258 count=10 gfp=GFP_ATOMIC|GFP_DMA seed=384693 cpu=0'
items k0 1
zram_write 201439 2 7
ctl free 'z0 percent=91 seed=322025 cpu=0'
ctl alloc_pages 'p1 order=0 count=2 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p1 1
ctl kmem_cache_shrink 't_1 cpu=0'
ctl alloc_pages 'p3 order=5 count=234 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p3 1
ctl free 'p3 percent=26 seed=375337 cpu=0'
ctl free 'z3 percent=87 seed=202596 cpu=0'
ctl zs_compact 'z cpu=0'
ctl alloc_pages 'p0 order=0 count=6808 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p0 1
ctl kmem_cache_alloc 's3 cache=t_1 count=1016 gfp=GFP_ATOMIC cpu=1'
items s3 1
ctl alloc_pages 'p2 order=1 count=268 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p2 1
zram_write 290206 2 20
ctl free 'p3 every=4 skip=5 cpu=0'
ctl kmem_cache_shrink 't_2 cpu=1'
ctl kmalloc 'k3 size=1501-1673 count=4 gfp=GFP_NOWAIT|GFP_DMA seed=68970 cpu=0'
items k3 1
ctl zs_malloc 'z3 pool=z size=1-4 count=19 gfp=GFP_NOWAIT|GFP_DMA seed=970622 cpu=0'
ctl free 's1 percent=33 seed=134640 cpu=0'
look
ctl alloc_pages 'p3 order=3 count=29 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
zram_write 455176 3 8
ctl free 's1 count=19 skip=12 cpu=1'
ctl alloc_pages 'p1 order=0 count=1582 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p1 1
ctl free 'p1 cpu=1'
ctl free 'p3 every=3 skip=3 cpu=1'
put /proc/sys/vm/watermark_scale_factor 406
ctl kmem_cache_alloc 's2 cache=t_0 count=1224 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl zs_malloc 'z0 pool=z size=1621-1630 count=4 gfp=GFP_NOWAIT|GFP_DMA seed=651689 cpu=1'
ctl kmalloc 'k3 size=423-1747 count=2 gfp=GFP_ATOMIC|GFP_DMA seed=443250 cpu=0'
items k3 1
ctl kmem_cache_shrink 't_3 cpu=1'
ctl free 's0 every=2 skip=2 cpu=1'
ctl free 'z2 count=129 skip=22 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_0 count=373 gfp=GFP_ATOMIC cpu=0'
items s1 1
ctl free 'z3 count=11 skip=6 cpu=1'
ctl kmem_cache_alloc 's0 cache=t_1 count=30 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl kmem_cache_alloc 's1 cache=t_2 count=5 gfp=GFP_ATOMIC cpu=1'
items s1 1
ctl kmalloc 'k0 size=24-61 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=656499 cpu=1'
items k0 1
put /proc/sys/vm/watermark_scale_factor 260
put /proc/sys/vm/min_free_kbytes 5832
look
ctl alloc_pages 'p0 order=3 count=9 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p0 1
ctl alloc_pages 'p3 order=1 count=41 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p3 1
zram_write 509539 4 19
ctl kmalloc 'k1 size=2-9 count=13 gfp=GFP_NOWAIT|GFP_DMA seed=317100 cpu=0'
items k1 1
ctl kmalloc 'k1 size=501-605 count=6 gfp=GFP_NOWAIT|GFP_DMA seed=536254 cpu=1'
items k1 1
ctl free 'z1 percent=37 seed=473520 cpu=0'
ctl zs_malloc 'z3 pool=z size=8031-8483 count=7 gfp=GFP_NOWAIT|GFP_DMA seed=984820 cpu=1'
ctl zs_malloc 'z3 pool=z size=128-909 count=7 gfp=GFP_NOWAIT|GFP_DMA seed=891168 cpu=1'
ctl alloc_pages 'p2 order=3 count=9 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p2 1
ctl kmem_cache_alloc 's3 cache=t_0 count=457 gfp=GFP_NOWAIT cpu=0'
items s3 1
ctl free 'z1 percent=52 seed=748447 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_3 count=18 gfp=GFP_ATOMIC cpu=0'
items s1 1
ctl kmem_cache_alloc 's3 cache=t_1 count=3 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl free 'z3 cpu=0'
ctl alloc_pages 'p3 order=0 count=191 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p3 1
ctl free 'p1 every=4 skip=0 cpu=0'
ctl free 'p2 every=4 skip=5 cpu=1'
ctl free 'z1 percent=53 seed=560810 cpu=1'
ctl free 'p0 percent=75 seed=54940 cpu=0'
ctl free 's0 percent=47 seed=413551 cpu=1'
look
