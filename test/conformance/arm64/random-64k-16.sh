# Made by random-arm64-case.js arm64-64k 16.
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

ctl kmem_cache_create 't_0 size=58 ctor=1 flags=SLAB_CACHE_DMA'
ctl kmem_cache_create 't_1 size=374460 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_2 size=19 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_3 size=2 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl free 'p3 every=2 skip=4 cpu=0'
ctl zs_malloc 'z0 pool=z size=3-4 count=173 gfp=GFP_NOWAIT|GFP_DMA seed=183476 cpu=1'
put /proc/sys/vm/percpu_pagelist_high_fraction 0
ctl drain_all_pages '1'
ctl alloc_pages 'p3 order=5 count=3 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p3 1
ctl free 'k0 percent=83 seed=831102 cpu=0'
ctl free 'z1 every=2 skip=8 cpu=1'
ctl free 'z0 cpu=0'
ctl zs_malloc 'z0 pool=z size=1001-1213 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=205895 cpu=0'
ctl kmem_cache_alloc 's2 cache=t_0 count=9 gfp=GFP_NOWAIT cpu=1'
items s2 1
zram_write 310984 8 40
ctl free 'z3 every=3 skip=6 cpu=0'
ctl free 'z0 percent=63 seed=912246 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_1 count=4 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl free 'p3 percent=18 seed=975307 cpu=1'
ctl zs_malloc 'z3 pool=z size=177-178 count=911 gfp=GFP_NOWAIT|GFP_DMA seed=763742 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_0 count=21 gfp=GFP_ATOMIC cpu=0'
items s2 1
ctl drain_all_pages '1'
ctl alloc_pages 'p0 order=11 count=2 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p0 1
ctl alloc_pages 'p2 order=3 count=118 gfp=GFP_ATOMIC|GFP_DMA cpu=1'
items p2 1
look
ctl free 'p1 percent=18 seed=959996 cpu=1'
put /proc/sys/vm/watermark_scale_factor 435
ctl alloc_pages 'p0 order=3 count=50 gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p0 1
ctl kmem_cache_alloc 's0 cache=t_0 count=1 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl kmem_cache_alloc 's3 cache=t_1 count=3 gfp=GFP_NOWAIT cpu=1'
items s3 1
zram_write 211631 8 38
zram_write 23932 2 28
ctl kmalloc 'k0 size=190752-191762 count=121 gfp=GFP_NOWAIT|GFP_DMA seed=920289 cpu=1'
items k0 1
ctl free 'z2 cpu=1'
ctl free 'p1 count=6 skip=38 cpu=0'
ctl free 's0 percent=25 seed=672821 cpu=1'
ctl drain_all_pages '1'
zram_write 343889 2 27
zram_write 262382 1 0
zram_write 215081 2 0
ctl free 'p1 count=52 skip=12 cpu=1'
ctl kmalloc 'k2 size=85597-85918 count=4 gfp=GFP_NOWAIT|GFP_DMA seed=981352 cpu=0'
items k2 1
ctl free 'z1 every=3 skip=3 cpu=0'
ctl free 'z1 percent=73 seed=723058 cpu=1'
ctl free 'z1 count=103 skip=23 cpu=0'
look
ctl free 's0 count=117 skip=4 cpu=1'
ctl kmem_cache_alloc 's0 cache=t_1 count=3 gfp=GFP_NOWAIT cpu=0'
items s0 1
ctl zs_compact 'z cpu=1'
ctl free 'p0 percent=66 seed=525857 cpu=1'
ctl alloc_pages 'p2 order=1 count=6745 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p2 1
ctl alloc_pages 'p0 order=3 count=max gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p0 1
ctl free 'p2 cpu=0'
ctl free 'z3 percent=32 seed=76611 cpu=0'
zram_write 5195 1 35
ctl free 'z2 every=4 skip=8 cpu=0'
ctl kmalloc 'k2 size=12658-12668 count=3 gfp=GFP_ATOMIC|GFP_DMA seed=788197 cpu=1'
items k2 1
zram_write 285199 1 16
put /proc/sys/vm/min_free_kbytes 49578
ctl kmem_cache_alloc 's3 cache=t_2 count=28 gfp=GFP_ATOMIC cpu=1'
items s3 1
ctl free 'z0 cpu=0'
ctl free 'z1 every=4 skip=3 cpu=0'
ctl free 's3 cpu=1'
ctl free 'z1 percent=18 seed=764843 cpu=0'
ctl kmem_cache_alloc 's1 cache=t_0 count=5 gfp=GFP_NOWAIT cpu=1'
items s1 1
ctl free 'z3 every=5 skip=9 cpu=0'
look
