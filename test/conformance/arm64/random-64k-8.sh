# Made by random-arm64-case.js arm64-64k 8.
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

ctl kmem_cache_create 't_0 size=159 ctor=1 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_1 size=43258 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_2 size=18 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_3 size=7 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_RECLAIM_ACCOUNT'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo-rle
put /sys/block/zram0/disksize 8388608
ctl alloc_pages 'p1 order=9 count=28 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p1 1
ctl zs_compact 'z cpu=0'
ctl free 'p1 percent=61 seed=655411 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_3 count=14 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl free 's1 percent=39 seed=467322 cpu=0'
ctl alloc_pages 'p1 order=2 count=3338 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p1 1
ctl free 'z3 percent=32 seed=668489 cpu=0'
ctl alloc_pages 'p3 order=1 count=818 gfp=GFP_ATOMIC|GFP_DMA cpu=1'
items p3 1
ctl kmem_cache_alloc 's3 cache=t_2 count=6 gfp=GFP_NOWAIT cpu=1'
items s3 1
zram_write 243774 3 19
ctl zs_malloc 'z3 pool=z size=15269-18315 count=4 gfp=GFP_NOWAIT|GFP_DMA seed=954392 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_3 count=8 gfp=GFP_ATOMIC cpu=0'
items s1 1
ctl alloc_pages 'p3 order=1 count=72 gfp=GFP_ATOMIC|GFP_DMA cpu=1'
items p3 1
ctl zs_malloc 'z1 pool=z size=4267-4268 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=457743 cpu=1'
ctl free 'p1 every=4 skip=8 cpu=1'
zram_write 362816 3 40
ctl alloc_pages 'p0 order=0 count=116 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p0 1
zram_write 272047 1 19
ctl zs_malloc 'z3 pool=z size=73-2336 count=130 gfp=GFP_NOWAIT|GFP_DMA seed=295226 cpu=0'
ctl alloc_pages 'p1 order=0 count=1344 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p1 1
look
ctl kmalloc 'k3 size=40883-40884 count=5 gfp=GFP_ATOMIC|GFP_DMA seed=534407 cpu=0'
items k3 1
zram_write 518781 4 11
ctl kmem_cache_alloc 's2 cache=t_3 count=1 gfp=GFP_ATOMIC cpu=0'
items s2 1
ctl alloc_pages 'p1 order=0 count=1496 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p1 1
ctl kmem_cache_alloc 's0 cache=t_2 count=19 gfp=GFP_ATOMIC cpu=0'
items s0 1
ctl free 'z0 count=8 skip=10 cpu=0'
put /proc/sys/vm/min_free_kbytes 30851
ctl kmem_cache_alloc 's2 cache=t_3 count=10 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl free 'k0 cpu=0'
ctl free 'z2 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_3 count=2 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl zs_malloc 'z3 pool=z size=15132-16483 count=30 gfp=GFP_NOWAIT|GFP_DMA seed=328397 cpu=0'
ctl free 's3 cpu=1'
ctl free 'p2 every=3 skip=0 cpu=1'
ctl free 'z0 count=3 skip=42 cpu=0'
ctl free 'k3 every=3 skip=9 cpu=1'
ctl alloc_pages 'p2 order=0 count=372 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p2 1
ctl alloc_pages 'p3 order=5 count=12 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
ctl alloc_pages 'p1 order=0 count=4 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p1 1
zram_write 174066 3 22
look
ctl free 'p0 percent=78 seed=443499 cpu=1'
ctl free 'z0 percent=73 seed=716140 cpu=0'
ctl kmem_cache_alloc 's3 cache=t_1 count=43 gfp=GFP_ATOMIC cpu=1'
items s3 1
zram_write 422963 3 5
ctl kmem_cache_alloc 's0 cache=t_0 count=76 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl zs_malloc 'z1 pool=z size=7-9 count=5 gfp=GFP_NOWAIT|GFP_DMA seed=720784 cpu=0'
ctl alloc_pages 'p3 order=0 count=1 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p3 1
ctl kmem_cache_shrink 't_2 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_0 count=1800 gfp=GFP_NOWAIT cpu=1'
items s2 1
zram_write 278000 1 35
ctl free 'p0 percent=93 seed=510144 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_0 count=1 gfp=GFP_NOWAIT cpu=1'
items s2 1
zram_write 494788 2 13
ctl zs_malloc 'z3 pool=z size=1420-1584 count=157 gfp=GFP_NOWAIT|GFP_DMA seed=36258 cpu=1'
ctl zs_malloc 'z1 pool=z size=1-129 count=13 gfp=GFP_NOWAIT|GFP_DMA seed=317817 cpu=1'
ctl drain_all_pages '1'
ctl free 's0 cpu=0'
ctl free 'p1 count=30 skip=23 cpu=1'
ctl alloc_pages 'p1 order=12 count=1 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p1 1
ctl free 'k3 cpu=1'
look
