# Made by random-arm64-case.js arm64-64k 17.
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

ctl kmem_cache_create 't_0 size=1 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_1 size=21 ctor=0 flags=SLAB_CACHE_DMA|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_2 size=82 ctor=1 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_3 size=52 ctor=1 flags=SLAB_CACHE_DMA|SLAB_HWCACHE_ALIGN'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl kmem_cache_shrink 't_0 cpu=0'
ctl kmalloc 'k0 size=31-65 count=3 gfp=GFP_NOWAIT|GFP_DMA seed=754182 cpu=0'
items k0 1
zram_write 189655 2 15
put /proc/sys/vm/watermark_scale_factor 423
ctl kmem_cache_alloc 's2 cache=t_1 count=290 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl zs_compact 'z cpu=1'
ctl zs_compact 'z cpu=1'
zram_write 473576 6 10
ctl kmem_cache_alloc 's0 cache=t_2 count=19 gfp=GFP_NOWAIT cpu=0'
items s0 1
ctl kmem_cache_alloc 's0 cache=t_0 count=37 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl zs_malloc 'z0 pool=z size=997-1005 count=354 gfp=GFP_NOWAIT|GFP_DMA seed=510037 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_3 count=21 gfp=GFP_NOWAIT cpu=0'
items s3 1
ctl free 'p2 percent=14 seed=330066 cpu=0'
ctl kmem_cache_shrink 't_2 cpu=1'
ctl zs_compact 'z cpu=1'
ctl alloc_pages 'p0 order=3 count=12 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p0 1
ctl free 'z0 count=6 skip=35 cpu=1'
ctl free 'z2 count=27 skip=17 cpu=1'
ctl zs_malloc 'z1 pool=z size=2-5 count=109 gfp=GFP_NOWAIT|GFP_DMA seed=607932 cpu=1'
ctl alloc_pages 'p3 order=5 count=max gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p3 1
look
ctl alloc_pages 'p2 order=1 count=6 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p2 1
ctl kmem_cache_alloc 's0 cache=t_2 count=1 gfp=GFP_ATOMIC cpu=1'
items s0 1
zram_write 126480 3 40
ctl free 'p1 every=2 skip=2 cpu=1'
ctl kmem_cache_shrink 't_2 cpu=0'
ctl alloc_pages 'p2 order=0 count=388 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p2 1
zram_write 362555 1 3
ctl drain_all_pages '1'
ctl drain_all_pages '1'
zram_write 272735 1 20
ctl zs_compact 'z cpu=0'
ctl drain_all_pages '1'
ctl free 'p0 percent=71 seed=959266 cpu=0'
ctl zs_compact 'z cpu=1'
zram_write 296347 1 15
ctl kmalloc 'k3 size=9-8260 count=4 gfp=GFP_ATOMIC|GFP_DMA seed=286900 cpu=0'
items k3 1
ctl kmem_cache_alloc 's0 cache=t_0 count=73 gfp=GFP_NOWAIT cpu=0'
items s0 1
ctl free 'k3 percent=21 seed=117499 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_1 count=281 gfp=GFP_NOWAIT cpu=0'
items s0 1
ctl free 'p0 count=178 skip=36 cpu=0'
look
ctl alloc_pages 'p3 order=0 count=12116 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p3 1
zram_write 108493 3 34
ctl zs_malloc 'z0 pool=z size=16-503 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=486097 cpu=0'
ctl free 'k3 every=4 skip=6 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_2 count=3 gfp=GFP_ATOMIC cpu=0'
items s2 1
ctl free 'p2 every=2 skip=8 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_0 count=17 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl kmem_cache_alloc 's2 cache=t_1 count=29 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl kmalloc 'k1 size=801-11681 count=34 gfp=GFP_NOWAIT|GFP_DMA seed=86508 cpu=0'
items k1 1
zram_write 440934 4 23
ctl free 'k3 count=404 skip=4 cpu=1'
ctl kmalloc 'k0 size=15378-15727 count=194 gfp=GFP_NOWAIT|GFP_DMA seed=521911 cpu=1'
items k0 1
ctl free 'z3 percent=66 seed=935927 cpu=0'
ctl free 'z1 count=30 skip=39 cpu=1'
ctl kmem_cache_shrink 't_2 cpu=0'
ctl free 'p2 percent=68 seed=884846 cpu=0'
ctl free 's1 cpu=1'
ctl free 'k0 every=4 skip=0 cpu=0'
zram_write 180293 1 12
ctl alloc_pages 'p3 order=0 count=max gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
look
