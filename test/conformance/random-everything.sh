# Random operations, seed 7.
. "$(dirname "$0")/lib.sh"

slub() { if [ -e "$KMEMFS/sys/kernel/slab/$1" ]; then put "/sys/kernel/slab/$1/$2" "$3"; fi; }
zram_write() { dd if="$HERE/pages.bin" of="$KMEMFS/dev/zram0" bs=4096 skip=$1 count=$2 seek=$3 conv=notrunc,fsync 2>/dev/null; }
attributes() {
	for name in objects objects_partial partial slabs cpu_slabs slabs_cpu_partial total_objects; do
		cat "$KMEMFS"/sys/kernel/slab/t_*/$name 2>/dev/null | xargs
	done
}
state() {
	pagetypeinfo
	zoneinfo | xargs
	grep -hv Normal "$KMEMFS"/sys/kernel/debug/extfrag/*
	slabinfo t_
	slabinfo dma-kmalloc
	attributes
	classes z | digest 1
	cat "$KMEMFS/sys/block/zram0/mm_stat"
}

ctl kmem_cache_create 't_0 size=27 ctor=1 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_1 size=28 align=128 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_2 size=490 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_3 size=102 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_4 size=1625 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_5 size=150 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_RECLAIM_ACCOUNT'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo-rle
put /sys/block/zram0/disksize 4M
ctl alloc_pages 'p3 order=6 count=7 gfp=GFP_ATOMIC|GFP_DMA32|__GFP_RECLAIMABLE cpu=1'
items p3 1
buddyinfo
ctl drain_all_pages '1'
buddyinfo
ctl zs_malloc 'z3 pool=z size=38-45 count=440 gfp=GFP_NOWAIT|GFP_DMA32 seed=327258 cpu=1'
buddyinfo
ctl kmem_cache_shrink 't_1 cpu=1'
buddyinfo
put /sys/block/zram0/compact 1
buddyinfo
ctl kmem_cache_alloc 's2 cache=t_0 count=21 gfp=GFP_NOWAIT cpu=0'
items s2 1
buddyinfo
ctl alloc_pages 'p3 order=2 count=3 gfp=GFP_ATOMIC|GFP_DMA32|__GFP_MOVABLE cpu=0'
items p3 1
buddyinfo
ctl alloc_pages 'p0 order=5 count=285 gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32|__GFP_MOVABLE cpu=1'
items p0 1
buddyinfo
ctl zs_malloc 'z3 pool=z size=1-833 count=1 gfp=GFP_NOWAIT|GFP_DMA32 seed=378394 cpu=1'
buddyinfo
ctl kmem_cache_destroy 't_5'
ctl kmem_cache_create 't_5 size=34 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
state
ctl free 'p1 count=82 skip=23 cpu=0'
buddyinfo
zram_write 102 27 418
buddyinfo
ctl free 'p0 cpu=1'
buddyinfo
ctl kmem_cache_alloc 's1 cache=t_1 count=13 gfp=GFP_ATOMIC cpu=1'
items s1 1
buddyinfo
zram_write 110 108 319
buddyinfo
ctl free 'p3 percent=61 seed=849148 cpu=0'
buddyinfo
ctl zs_malloc 'z3 pool=z size=9-195 count=2 gfp=GFP_NOWAIT|GFP_DMA32 seed=489399 cpu=1'
buddyinfo
put /proc/slabinfo 't_0 190 11 0'
slub t_4 min_partial 9
buddyinfo
ctl zs_compact 'z cpu=0'
buddyinfo
ctl alloc_pages 'p3 order=4 count=967 gfp=GFP_ATOMIC|GFP_DMA32|__GFP_MOVABLE cpu=1'
items p3 1
state
ctl free 'z3 every=3 skip=0 cpu=0'
buddyinfo
ctl free 'p1 cpu=1'
buddyinfo
ctl free 'p1 count=1 skip=49 cpu=1'
buddyinfo
ctl free 'p1 percent=14 seed=8608 cpu=1'
buddyinfo
ctl alloc_pages 'p2 order=1 count=1754 gfp=GFP_ATOMIC|GFP_DMA cpu=1'
items p2 1
buddyinfo
ctl zs_malloc 'z0 pool=z size=17-43 count=700 gfp=GFP_NOWAIT|GFP_DMA32 seed=290060 cpu=0'
buddyinfo
ctl alloc_pages 'p0 order=0 count=3117 gfp=GFP_ATOMIC|GFP_DMA32|__GFP_RECLAIMABLE cpu=0'
items p0 1
buddyinfo
ctl free 'p0 count=64 skip=31 cpu=1'
buddyinfo
ctl alloc_pages 'p4 order=1 count=5 gfp=GFP_NOWAIT|GFP_DMA32|__GFP_RECLAIMABLE cpu=0'
items p4 1
buddyinfo
ctl alloc_pages 'p0 order=0 count=116 gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32|__GFP_MOVABLE cpu=0'
items p0 1
state
ctl free 'z4 every=2 skip=3 cpu=0'
buddyinfo
ctl alloc_pages 'p4 order=0 count=2 gfp=GFP_NOWAIT|GFP_DMA32 cpu=0'
items p4 1
buddyinfo
ctl zs_malloc 'z3 pool=z size=3-4 count=13 gfp=GFP_NOWAIT|GFP_DMA32 seed=596468 cpu=1'
buddyinfo
ctl kmem_cache_shrink 't_1 cpu=0'
buddyinfo
put /proc/sys/vm/lowmem_reserve_ratio '424 508 32 0'
buddyinfo
put /proc/slabinfo 't_4 183 130 6'
slub t_4 shrink 1
buddyinfo
ctl free 'p2 count=1 skip=40 cpu=1'
buddyinfo
zram_write 5 18 484
buddyinfo
ctl free 's3 percent=84 seed=288188 cpu=1'
buddyinfo
ctl zs_compact 'z cpu=1'
state
ctl zs_compact 'z cpu=1'
buddyinfo
ctl drain_all_pages '1'
buddyinfo
put /proc/sys/vm/watermark_scale_factor 417
buddyinfo
ctl kmem_cache_alloc 's4 cache=t_4 count=26 gfp=GFP_NOWAIT cpu=1'
items s4 1
buddyinfo
ctl free 'p4 percent=27 seed=766519 cpu=0'
buddyinfo
ctl kmem_cache_alloc 's3 cache=t_3 count=6 gfp=GFP_NOWAIT|__GFP_HIGH cpu=0'
items s3 1
buddyinfo
ctl alloc_pages 'p3 order=0 count=270 gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32|__GFP_RECLAIMABLE cpu=1'
items p3 1
buddyinfo
ctl free 'p1 percent=17 seed=259376 cpu=0'
buddyinfo
ctl alloc_pages 'p0 order=2 count=2 gfp=GFP_ATOMIC|GFP_DMA|__GFP_MOVABLE cpu=1'
items p0 1
buddyinfo
ctl free 'z1 percent=60 seed=355297 cpu=0'
state
ctl kmem_cache_alloc 's4 cache=t_5 count=15 gfp=GFP_NOWAIT|__GFP_HIGH cpu=0'
items s4 1
buddyinfo
ctl free 'p2 count=2 skip=11 cpu=1'
buddyinfo
ctl alloc_pages 'p2 order=0 count=101 gfp=GFP_NOWAIT|GFP_DMA32 cpu=1'
items p2 1
buddyinfo
ctl free 'p4 count=7 skip=13 cpu=0'
buddyinfo
ctl kmalloc 'k2 size=3-58 count=4 gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA seed=432451 cpu=0'
items k2 1
buddyinfo
put /proc/slabinfo 't_2 3 3 7'
slub t_5 shrink 1
buddyinfo
ctl free 'p4 percent=37 seed=910081 cpu=1'
buddyinfo
ctl kmalloc 'k0 size=1-97 count=19 gfp=GFP_ATOMIC|GFP_DMA seed=72825 cpu=0'
items k0 1
buddyinfo
ctl free 'k4 cpu=0'
buddyinfo
ctl kmalloc 'k2 size=228-230 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=26107 cpu=0'
items k2 1
state
zram_write 90 3 388
buddyinfo
ctl kmem_cache_alloc 's4 cache=t_0 count=6 gfp=GFP_NOWAIT cpu=0'
items s4 1
buddyinfo
ctl free 'p1 percent=80 seed=104020 cpu=1'
buddyinfo
ctl alloc_pages 'p1 order=1 count=max gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32 cpu=1'
items p1 1
buddyinfo
ctl kmalloc 'k0 size=1-4 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=164268 cpu=1'
items k0 1
buddyinfo
ctl free 'p1 percent=83 seed=624808 cpu=1'
buddyinfo
zram_write 199 19 678
buddyinfo
ctl kmem_cache_alloc 's4 cache=t_5 count=139 gfp=GFP_NOWAIT cpu=0'
items s4 1
buddyinfo
zram_write 201 12 457
buddyinfo
ctl zs_malloc 'z1 pool=z size=3-5 count=272 gfp=GFP_NOWAIT|GFP_DMA32 seed=91896 cpu=0'
state
ctl free 'z1 every=3 skip=9 cpu=1'
buddyinfo
ctl alloc_pages 'p4 order=10 count=max gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32|__GFP_RECLAIMABLE cpu=1'
items p4 1
buddyinfo
ctl free 's4 cpu=1'
buddyinfo
ctl alloc_pages 'p1 order=0 count=5 gfp=GFP_NOWAIT|GFP_DMA32|__GFP_RECLAIMABLE cpu=0'
items p1 1
buddyinfo
ctl free 's3 percent=21 seed=26277 cpu=0'
buddyinfo
ctl free 'p4 every=5 skip=5 cpu=1'
buddyinfo
ctl free 'p3 count=3 skip=2 cpu=0'
buddyinfo
put /sys/block/zram0/compact 1
buddyinfo
put /proc/sys/vm/percpu_pagelist_high_fraction 288
buddyinfo
ctl alloc_pages 'p0 order=3 count=893 gfp=GFP_NOWAIT|GFP_DMA32|__GFP_MOVABLE cpu=0'
items p0 1
state
put /proc/sys/vm/lowmem_reserve_ratio '428 198 32 0'
buddyinfo
ctl alloc_pages 'p1 order=0 count=34 gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32|__GFP_RECLAIMABLE cpu=1'
items p1 1
buddyinfo
ctl zs_compact 'z cpu=0'
buddyinfo
put /sys/block/zram0/compact 1
buddyinfo
ctl free 's2 cpu=0'
buddyinfo
ctl alloc_pages 'p0 order=1 count=4 gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32|__GFP_MOVABLE cpu=1'
items p0 1
buddyinfo
ctl alloc_pages 'p2 order=0 count=30 gfp=GFP_ATOMIC|GFP_DMA32 cpu=0'
items p2 1
buddyinfo
ctl kmem_cache_destroy 't_3'
ctl kmem_cache_create 't_3 size=4 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_RECLAIM_ACCOUNT'
buddyinfo
zram_write 213 4 395
buddyinfo
ctl kmem_cache_alloc 's3 cache=t_0 count=2 gfp=GFP_ATOMIC cpu=1'
items s3 1
state
ctl free 'p4 percent=8 seed=104984 cpu=0'
buddyinfo
ctl alloc_pages 'p1 order=0 count=214 gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA cpu=0'
items p1 1
buddyinfo
ctl free 'p1 percent=16 seed=443866 cpu=1'
buddyinfo
ctl free 'p0 every=2 skip=4 cpu=0'
buddyinfo
ctl alloc_pages 'p2 order=1 count=24 gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32|__GFP_RECLAIMABLE cpu=0'
items p2 1
buddyinfo
zram_write 16 9 694
buddyinfo
ctl free 'p3 cpu=1'
buddyinfo
ctl free 'p2 cpu=0'
buddyinfo
ctl alloc_pages 'p3 order=4 count=389 gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32|__GFP_RECLAIMABLE cpu=1'
items p3 1
buddyinfo
ctl free 's4 count=6 skip=36 cpu=0'
state
ctl zs_malloc 'z1 pool=z size=1-441 count=2023 gfp=GFP_NOWAIT|GFP_DMA32 seed=22134 cpu=1'
buddyinfo
ctl kmem_cache_shrink 't_4 cpu=1'
buddyinfo
ctl zs_compact 'z cpu=1'
buddyinfo
ctl free 'k3 cpu=1'
buddyinfo
ctl free 'p4 percent=68 seed=96547 cpu=1'
buddyinfo
ctl free 'p3 percent=75 seed=382448 cpu=0'
buddyinfo
ctl free 'p2 count=181 skip=36 cpu=0'
buddyinfo
ctl free 'k1 percent=25 seed=406951 cpu=1'
buddyinfo
ctl free 'z4 count=17 skip=7 cpu=1'
buddyinfo
ctl free 'p1 every=2 skip=5 cpu=0'
state
zram_write 157 39 3
buddyinfo
ctl free 'p0 percent=65 seed=372444 cpu=0'
buddyinfo
ctl kmem_cache_alloc 's3 cache=t_2 count=128 gfp=GFP_NOWAIT cpu=1'
items s3 1
buddyinfo
ctl drain_all_pages '1'
buddyinfo
ctl kmem_cache_alloc 's4 cache=t_1 count=24 gfp=GFP_NOWAIT cpu=1'
items s4 1
buddyinfo
ctl free 'p0 count=7 skip=15 cpu=1'
buddyinfo
ctl zs_malloc 'z1 pool=z size=8-735 count=222 gfp=GFP_NOWAIT|GFP_DMA32 seed=146680 cpu=0'
buddyinfo
ctl zs_malloc 'z4 pool=z size=1-239 count=2358 gfp=GFP_NOWAIT|GFP_DMA32 seed=542343 cpu=1'
buddyinfo
ctl alloc_pages 'p3 order=0 count=10 gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32|__GFP_RECLAIMABLE cpu=1'
items p3 1
buddyinfo
ctl zs_malloc 'z1 pool=z size=14-31 count=5 gfp=GFP_NOWAIT|GFP_DMA32 seed=801758 cpu=1'
state
