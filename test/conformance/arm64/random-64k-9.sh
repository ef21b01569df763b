# Made by random-arm64-case.js arm64-64k 9.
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

ctl kmem_cache_create 't_0 size=5 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_1 size=136 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_2 size=3032 ctor=1 flags=SLAB_CACHE_DMA|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_3 size=1248 ctor=0 flags=SLAB_CACHE_DMA32'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl free 'z1 percent=10 seed=133620 cpu=1'
ctl kmem_cache_shrink 't_0 cpu=1'
ctl kmem_cache_shrink 't_2 cpu=1'
ctl alloc_pages 'p0 order=0 count=513 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p0 1
ctl kmalloc 'k1 size=5-14 count=170 gfp=GFP_NOWAIT|GFP_DMA seed=17850 cpu=0'
items k1 1
ctl drain_all_pages '1'
ctl kmem_cache_alloc 's1 cache=t_1 count=3 gfp=GFP_NOWAIT cpu=1'
items s1 1
zram_write 311134 1 21
ctl kmem_cache_shrink 't_0 cpu=1'
ctl free 'k0 percent=36 seed=733443 cpu=1'
ctl zs_compact 'z cpu=0'
ctl zs_malloc 'z1 pool=z size=3-113 count=5 gfp=GFP_NOWAIT|GFP_DMA seed=656810 cpu=0'
zram_write 151521 1 16
ctl alloc_pages 'p3 order=1 count=42 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p3 1
ctl zs_malloc 'z2 pool=z size=14-10067 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=688112 cpu=1'
ctl alloc_pages 'p0 order=1 count=1 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p0 1
ctl zs_malloc 'z2 pool=z size=3421-15043 count=42 gfp=GFP_NOWAIT|GFP_DMA seed=454415 cpu=1'
ctl free 'z0 count=216 skip=10 cpu=0'
ctl free 's1 cpu=1'
ctl free 'p0 percent=42 seed=816602 cpu=1'
look
ctl free 'p2 percent=23 seed=483668 cpu=0'
ctl free 'p3 every=2 skip=5 cpu=1'
ctl free 's1 every=3 skip=7 cpu=0'
put /proc/sys/vm/min_free_kbytes 47066
ctl alloc_pages 'p1 order=10 count=4 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p1 1
ctl alloc_pages 'p3 order=0 count=91 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p3 1
ctl kmalloc 'k2 size=676-30913 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=102326 cpu=0'
items k2 1
ctl kmem_cache_shrink 't_2 cpu=1'
ctl free 's0 percent=45 seed=355840 cpu=1'
ctl free 's3 percent=63 seed=628447 cpu=1'
put /proc/sys/vm/watermark_scale_factor 296
ctl alloc_pages 'p2 order=0 count=151 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p2 1
ctl kmem_cache_alloc 's3 cache=t_3 count=206 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl alloc_pages 'p3 order=2 count=2716 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p3 1
zram_write 359989 1 24
ctl kmem_cache_alloc 's2 cache=t_3 count=30 gfp=GFP_ATOMIC cpu=0'
items s2 1
ctl free 'p0 percent=6 seed=889278 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_1 count=15 gfp=GFP_NOWAIT cpu=0'
items s2 1
ctl kmem_cache_alloc 's2 cache=t_1 count=1 gfp=GFP_ATOMIC cpu=1'
items s2 1
ctl alloc_pages 'p2 order=8 count=max gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=0'
items p2 1
look
ctl free 's3 cpu=1'
ctl alloc_pages 'p3 order=2 count=max gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p3 1
ctl free 's2 percent=71 seed=858302 cpu=1'
ctl kmem_cache_alloc 's0 cache=t_3 count=2 gfp=GFP_ATOMIC cpu=0'
items s0 1
ctl free 's1 cpu=0'
ctl free 'z1 every=2 skip=5 cpu=1'
ctl free 'k3 every=4 skip=3 cpu=1'
ctl kmem_cache_alloc 's1 cache=t_3 count=101 gfp=GFP_NOWAIT cpu=0'
items s1 1
ctl alloc_pages 'p1 order=4 count=124 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=0'
items p1 1
ctl kmalloc 'k2 size=3330-3331 count=57 gfp=GFP_NOWAIT|GFP_DMA seed=210262 cpu=0'
items k2 1
ctl free 'p0 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_0 count=7 gfp=GFP_ATOMIC cpu=0'
items s1 1
ctl free 'p0 count=24 skip=31 cpu=1'
ctl alloc_pages 'p3 order=1 count=449 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p3 1
ctl alloc_pages 'p1 order=1 count=4543 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=0'
items p1 1
ctl alloc_pages 'p0 order=0 count=3288 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p0 1
ctl alloc_pages 'p0 order=2 count=317 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p0 1
zram_write 448650 2 39
ctl free 's2 count=2 skip=25 cpu=0'
ctl free 'z1 count=120 skip=26 cpu=1'
look
