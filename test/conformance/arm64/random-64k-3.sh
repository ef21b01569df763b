# Made by random-arm64-case.js arm64-64k 3.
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

ctl kmem_cache_create 't_0 size=162 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_1 size=4 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_2 size=91364 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_3 size=189254 ctor=0 flags=SLAB_CACHE_DMA|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo-rle
put /sys/block/zram0/disksize 8388608
ctl kmem_cache_alloc 's0 cache=t_2 count=442 gfp=GFP_ATOMIC cpu=0'
items s0 1
ctl kmem_cache_alloc 's0 cache=t_1 count=8 gfp=GFP_ATOMIC cpu=0'
items s0 1
ctl kmem_cache_alloc 's2 cache=t_1 count=16 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl kmalloc 'k2 size=40281-42296 count=82 gfp=GFP_ATOMIC|GFP_DMA seed=836691 cpu=0'
items k2 1
ctl zs_malloc 'z0 pool=z size=172-211 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=53298 cpu=1'
ctl alloc_pages 'p2 order=1 count=75 gfp=GFP_ATOMIC|GFP_DMA cpu=1'
items p2 1
ctl free 'p3 every=5 skip=1 cpu=0'
ctl zs_malloc 'z2 pool=z size=72-79 count=144 gfp=GFP_NOWAIT|GFP_DMA seed=130260 cpu=1'
ctl free 'p2 percent=18 seed=791376 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_1 count=4 gfp=GFP_ATOMIC cpu=0'
items s1 1
zram_write 269058 6 19
ctl free 'k2 percent=39 seed=356117 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_0 count=8 gfp=GFP_NOWAIT cpu=1'
items s2 1
zram_write 165778 2 13
ctl free 's3 count=17 skip=33 cpu=0'
ctl alloc_pages 'p1 order=1 count=1988 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p1 1
ctl kmalloc 'k1 size=4-8 count=12 gfp=GFP_NOWAIT|GFP_DMA seed=953902 cpu=1'
items k1 1
ctl kmalloc 'k3 size=19870-19907 count=4 gfp=GFP_ATOMIC|GFP_DMA seed=727329 cpu=0'
items k3 1
zram_write 80373 1 5
ctl kmem_cache_alloc 's2 cache=t_3 count=76 gfp=GFP_NOWAIT cpu=1'
items s2 1
look
ctl free 'z1 percent=17 seed=886957 cpu=1'
ctl free 'k0 cpu=0'
ctl free 's3 every=4 skip=2 cpu=1'
ctl free 'k0 count=2 skip=30 cpu=0'
ctl zs_compact 'z cpu=0'
ctl free 'k3 count=15 skip=38 cpu=1'
put /proc/sys/vm/watermark_scale_factor 406
ctl zs_compact 'z cpu=0'
ctl zs_malloc 'z0 pool=z size=72-1123 count=3 gfp=GFP_NOWAIT|GFP_DMA seed=635962 cpu=0'
ctl free 'z2 every=3 skip=7 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_2 count=14 gfp=GFP_ATOMIC cpu=0'
items s0 1
ctl alloc_pages 'p3 order=2 count=5 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p3 1
ctl free 'z2 percent=71 seed=543321 cpu=0'
ctl kmem_cache_shrink 't_2 cpu=0'
ctl kmalloc 'k0 size=8-577 count=4 gfp=GFP_NOWAIT|GFP_DMA seed=830793 cpu=0'
items k0 1
ctl zs_malloc 'z0 pool=z size=639-657 count=3 gfp=GFP_NOWAIT|GFP_DMA seed=470900 cpu=0'
ctl kmem_cache_shrink 't_2 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_2 count=26 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl free 'z3 percent=87 seed=177890 cpu=0'
ctl kmalloc 'k3 size=29454-32676 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=46004 cpu=1'
items k3 1
look
ctl kmalloc 'k0 size=2263-3011 count=23 gfp=GFP_NOWAIT|GFP_DMA seed=132572 cpu=0'
items k0 1
ctl alloc_pages 'p3 order=2 count=6 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=0'
items p3 1
ctl free 'k3 every=5 skip=8 cpu=1'
ctl alloc_pages 'p0 order=0 count=233 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p0 1
ctl free 'k2 percent=60 seed=155434 cpu=1'
ctl alloc_pages 'p1 order=2 count=295 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p1 1
ctl alloc_pages 'p0 order=8 count=3 gfp=GFP_ATOMIC|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p0 1
ctl zs_malloc 'z2 pool=z size=2-18 count=678 gfp=GFP_NOWAIT|GFP_DMA seed=917295 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_2 count=12 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl zs_malloc 'z3 pool=z size=75-188 count=548 gfp=GFP_NOWAIT|GFP_DMA seed=195262 cpu=0'
ctl free 'z2 every=5 skip=5 cpu=1'
ctl kmalloc 'k1 size=284-287 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=27776 cpu=0'
items k1 1
ctl free 'p2 percent=82 seed=4953 cpu=1'
ctl drain_all_pages '1'
ctl zs_compact 'z cpu=0'
ctl zs_malloc 'z0 pool=z size=8-2736 count=27 gfp=GFP_NOWAIT|GFP_DMA seed=225743 cpu=0'
ctl free 'p2 cpu=0'
ctl free 'p1 percent=78 seed=758412 cpu=0'
ctl kmem_cache_shrink 't_3 cpu=0'
ctl free 'k2 count=13 skip=0 cpu=0'
look
