# Made by random-arm64-case.js arm64-64k 14.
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

ctl kmem_cache_create 't_0 size=9 ctor=1 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_1 size=6902 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_2 size=186 ctor=0 flags=SLAB_CACHE_DMA|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_3 size=55 ctor=0 flags=SLAB_CACHE_DMA32'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo-rle
put /sys/block/zram0/disksize 8388608
ctl alloc_pages 'p0 order=1 count=4731 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p0 1
ctl free 'z3 percent=13 seed=837555 cpu=1'
ctl alloc_pages 'p1 order=0 count=max gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p1 1
ctl kmem_cache_alloc 's0 cache=t_1 count=322 gfp=GFP_NOWAIT cpu=1'
items s0 1
zram_write 183711 1 21
ctl zs_compact 'z cpu=1'
ctl zs_compact 'z cpu=1'
ctl free 's2 percent=12 seed=843347 cpu=1'
ctl zs_malloc 'z3 pool=z size=203-2250 count=19 gfp=GFP_NOWAIT|GFP_DMA seed=394615 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_2 count=2 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl alloc_pages 'p1 order=12 count=1 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p1 1
ctl free 'k3 every=2 skip=0 cpu=1'
ctl free 's0 percent=87 seed=112335 cpu=1'
ctl free 'z1 cpu=1'
ctl alloc_pages 'p3 order=1 count=43 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p3 1
ctl kmem_cache_alloc 's0 cache=t_1 count=31 gfp=GFP_NOWAIT cpu=1'
items s0 1
put /proc/sys/vm/watermark_scale_factor 164
put /proc/sys/vm/watermark_scale_factor 13
ctl free 'p3 percent=5 seed=180535 cpu=0'
ctl free 'k2 every=3 skip=6 cpu=1'
look
ctl kmalloc 'k1 size=133466-133588 count=35 gfp=GFP_NOWAIT|GFP_DMA seed=646 cpu=0'
items k1 1
ctl free 's1 percent=38 seed=749950 cpu=0'
ctl kmalloc 'k1 size=19052-19106 count=6 gfp=GFP_NOWAIT|GFP_DMA seed=566254 cpu=0'
items k1 1
zram_write 516573 3 2
ctl free 's0 cpu=0'
ctl free 'k2 every=4 skip=8 cpu=0'
ctl alloc_pages 'p3 order=0 count=74 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
ctl kmem_cache_alloc 's2 cache=t_3 count=8 gfp=GFP_ATOMIC cpu=0'
items s2 1
ctl free 'k3 count=24 skip=20 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_3 count=2 gfp=GFP_NOWAIT cpu=1'
items s1 1
ctl kmem_cache_alloc 's3 cache=t_0 count=4 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl alloc_pages 'p0 order=1 count=167 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p0 1
zram_write 75581 1 0
ctl zs_malloc 'z0 pool=z size=468-506 count=234 gfp=GFP_NOWAIT|GFP_DMA seed=47841 cpu=0'
ctl free 'p1 percent=35 seed=276588 cpu=1'
ctl kmalloc 'k1 size=9671-9678 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=916786 cpu=0'
items k1 1
ctl free 'z1 percent=18 seed=215244 cpu=0'
ctl kmalloc 'k0 size=342-3578 count=55 gfp=GFP_NOWAIT|GFP_DMA seed=294523 cpu=0'
items k0 1
ctl free 'z2 cpu=1'
zram_write 520891 1 14
look
ctl alloc_pages 'p3 order=12 count=2 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p3 1
ctl alloc_pages 'p2 order=3 count=437 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p2 1
zram_write 494803 2 33
ctl alloc_pages 'p3 order=3 count=8 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p3 1
ctl zs_malloc 'z1 pool=z size=3-7 count=5 gfp=GFP_NOWAIT|GFP_DMA seed=481968 cpu=1'
ctl free 'z3 percent=57 seed=936045 cpu=1'
zram_write 134051 5 0
ctl free 'p2 every=5 skip=0 cpu=0'
ctl free 's3 percent=65 seed=399959 cpu=0'
ctl kmalloc 'k0 size=3-111 count=79 gfp=GFP_ATOMIC|GFP_DMA seed=891725 cpu=1'
items k0 1
ctl alloc_pages 'p0 order=0 count=427 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p0 1
ctl drain_all_pages '1'
ctl alloc_pages 'p0 order=6 count=57 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p0 1
ctl free 'k0 cpu=0'
zram_write 158247 2 32
ctl free 'z3 every=4 skip=7 cpu=1'
ctl kmalloc 'k2 size=10577-12369 count=12 gfp=GFP_ATOMIC|GFP_DMA seed=928188 cpu=0'
items k2 1
ctl free 'z2 cpu=1'
ctl free 'k2 percent=29 seed=855931 cpu=0'
ctl alloc_pages 'p0 order=0 count=28 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p0 1
look
