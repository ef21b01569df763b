# Made by random-arm64-case.js arm64-64k 4.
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

ctl kmem_cache_create 't_0 size=46 ctor=0 flags=SLAB_CACHE_DMA'
ctl kmem_cache_create 't_1 size=1512 ctor=1 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_2 size=14 ctor=1 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_3 size=15 ctor=0 flags=SLAB_CACHE_DMA|SLAB_HWCACHE_ALIGN'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo-rle
put /sys/block/zram0/disksize 8388608
zram_write 337015 8 6
ctl free 'p0 every=2 skip=0 cpu=0'
ctl kmem_cache_alloc 's3 cache=t_3 count=33 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl free 'p3 cpu=1'
ctl free 'z3 every=4 skip=1 cpu=0'
ctl zs_malloc 'z0 pool=z size=10488-10944 count=1170 gfp=GFP_NOWAIT|GFP_DMA seed=341253 cpu=0'
ctl drain_all_pages '1'
ctl free 'z1 count=268 skip=33 cpu=0'
ctl alloc_pages 'p0 order=0 count=53 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p0 1
ctl free 'z0 every=5 skip=0 cpu=0'
ctl free 's2 percent=94 seed=21353 cpu=1'
ctl alloc_pages 'p2 order=1 count=22 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p2 1
ctl zs_malloc 'z0 pool=z size=4176-4205 count=648 gfp=GFP_NOWAIT|GFP_DMA seed=44333 cpu=1'
zram_write 244809 1 25
ctl kmalloc 'k2 size=20-248 count=3 gfp=GFP_NOWAIT|GFP_DMA seed=857008 cpu=0'
items k2 1
ctl zs_compact 'z cpu=0'
ctl zs_malloc 'z2 pool=z size=27-65 count=19 gfp=GFP_NOWAIT|GFP_DMA seed=918799 cpu=1'
ctl alloc_pages 'p2 order=0 count=238 gfp=GFP_ATOMIC|GFP_DMA cpu=1'
items p2 1
ctl free 'z1 cpu=0'
ctl free 'z3 percent=52 seed=313049 cpu=1'
look
ctl free 'p1 cpu=0'
ctl kmem_cache_alloc 's3 cache=t_3 count=10 gfp=GFP_NOWAIT cpu=0'
items s3 1
ctl drain_all_pages '1'
ctl free 's0 every=4 skip=6 cpu=1'
ctl alloc_pages 'p1 order=0 count=2 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p1 1
ctl free 'z3 every=5 skip=9 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_3 count=313 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl free 'k1 every=2 skip=5 cpu=1'
ctl alloc_pages 'p3 order=0 count=3693 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p3 1
ctl free 'z2 count=17 skip=13 cpu=1'
ctl alloc_pages 'p2 order=10 count=3 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p2 1
ctl free 'p0 count=2 skip=11 cpu=0'
ctl kmalloc 'k0 size=2022-3438 count=32 gfp=GFP_ATOMIC|GFP_DMA seed=857848 cpu=1'
items k0 1
ctl free 'k1 every=4 skip=7 cpu=1'
put /proc/sys/vm/watermark_scale_factor 378
ctl free 'k0 percent=8 seed=217949 cpu=0'
ctl alloc_pages 'p3 order=3 count=34 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p3 1
zram_write 212432 1 4
ctl free 'z0 count=87 skip=37 cpu=0'
ctl alloc_pages 'p1 order=0 count=762 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=0'
items p1 1
look
ctl free 'z2 percent=83 seed=177740 cpu=1'
ctl zs_compact 'z cpu=1'
ctl free 'p0 percent=84 seed=134356 cpu=0'
ctl kmalloc 'k2 size=1-2 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=490251 cpu=1'
items k2 1
ctl free 's0 count=266 skip=38 cpu=0'
ctl free 'p1 every=2 skip=1 cpu=1'
ctl free 'p2 every=5 skip=3 cpu=1'
ctl alloc_pages 'p3 order=1 count=6 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p3 1
zram_write 221347 1 36
ctl kmem_cache_alloc 's0 cache=t_0 count=97 gfp=GFP_ATOMIC cpu=0'
items s0 1
ctl free 'p2 every=5 skip=4 cpu=1'
ctl alloc_pages 'p1 order=5 count=3 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p1 1
ctl free 's3 percent=36 seed=992047 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_3 count=194 gfp=GFP_NOWAIT cpu=1'
items s1 1
ctl kmem_cache_alloc 's0 cache=t_2 count=1 gfp=GFP_ATOMIC cpu=0'
items s0 1
ctl alloc_pages 'p2 order=2 count=12 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p2 1
ctl alloc_pages 'p2 order=1 count=1 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p2 1
ctl alloc_pages 'p1 order=11 count=5 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p1 1
ctl alloc_pages 'p2 order=1 count=57 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p2 1
ctl free 's0 percent=63 seed=90030 cpu=0'
look
