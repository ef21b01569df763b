# Made by random-arm64-case.js arm64-64k 2.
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

ctl kmem_cache_create 't_0 size=6 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_1 size=1 ctor=0 flags=SLAB_CACHE_DMA'
ctl kmem_cache_create 't_2 size=122 ctor=1 flags=SLAB_CACHE_DMA32|SLAB_HWCACHE_ALIGN'
ctl kmem_cache_create 't_3 size=5132 ctor=0 flags=SLAB_CACHE_DMA32'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl kmem_cache_shrink 't_3 cpu=1'
ctl alloc_pages 'p0 order=0 count=6 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p0 1
zram_write 424065 1 18
ctl kmem_cache_alloc 's0 cache=t_0 count=4 gfp=GFP_ATOMIC cpu=1'
items s0 1
ctl free 'p3 cpu=1'
ctl free 'p0 every=3 skip=7 cpu=1'
ctl free 's3 cpu=1'
ctl alloc_pages 'p3 order=0 count=1 gfp=GFP_NOWAIT|GFP_DMA cpu=0'
items p3 1
ctl alloc_pages 'p0 order=2 count=34 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p0 1
ctl free 'p1 every=4 skip=6 cpu=0'
zram_write 262935 3 1
ctl kmem_cache_alloc 's0 cache=t_2 count=586 gfp=GFP_ATOMIC cpu=0'
items s0 1
ctl kmalloc 'k0 size=53702-53703 count=7 gfp=GFP_ATOMIC|GFP_DMA seed=755127 cpu=1'
items k0 1
ctl free 'z3 percent=75 seed=665539 cpu=0'
ctl free 'p2 every=2 skip=7 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_3 count=15 gfp=GFP_NOWAIT cpu=0'
items s3 1
ctl kmem_cache_alloc 's0 cache=t_0 count=3 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl alloc_pages 'p3 order=3 count=197 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=0'
items p3 1
ctl free 'z0 percent=25 seed=573319 cpu=0'
ctl kmalloc 'k3 size=55570-55573 count=8 gfp=GFP_ATOMIC|GFP_DMA seed=432863 cpu=1'
items k3 1
look
ctl zs_malloc 'z2 pool=z size=302-8148 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=659125 cpu=1'
ctl free 'z0 percent=90 seed=713620 cpu=0'
ctl kmalloc 'k3 size=29057-29065 count=80 gfp=GFP_NOWAIT|GFP_DMA seed=948796 cpu=1'
items k3 1
ctl kmalloc 'k2 size=147-160 count=1 gfp=GFP_ATOMIC|GFP_DMA seed=789977 cpu=0'
items k2 1
ctl kmalloc 'k1 size=10740-10764 count=28 gfp=GFP_ATOMIC|GFP_DMA seed=549930 cpu=0'
items k1 1
ctl alloc_pages 'p1 order=2 count=15 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
items p1 1
ctl free 's1 cpu=1'
ctl free 'p3 every=5 skip=5 cpu=0'
ctl alloc_pages 'p2 order=1 count=103 gfp=GFP_NOWAIT|GFP_DMA cpu=1'
items p2 1
ctl zs_malloc 'z0 pool=z size=1333-1341 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=3170 cpu=0'
ctl free 'p0 percent=83 seed=120178 cpu=0'
ctl zs_malloc 'z2 pool=z size=4-10 count=121 gfp=GFP_NOWAIT|GFP_DMA seed=942969 cpu=0'
ctl free 'p3 percent=28 seed=279787 cpu=1'
ctl free 'k0 count=8 skip=44 cpu=0'
ctl kmalloc 'k2 size=23368-23383 count=44 gfp=GFP_NOWAIT|GFP_DMA seed=774487 cpu=0'
items k2 1
ctl kmem_cache_alloc 's3 cache=t_1 count=58 gfp=GFP_NOWAIT cpu=1'
items s3 1
zram_write 286838 2 8
ctl free 's2 cpu=1'
ctl free 'p0 count=466 skip=20 cpu=1'
ctl free 'z1 cpu=1'
look
ctl zs_compact 'z cpu=1'
ctl free 'k1 count=33 skip=48 cpu=1'
ctl free 'z2 percent=64 seed=186691 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_0 count=2 gfp=GFP_NOWAIT cpu=1'
items s2 1
ctl zs_malloc 'z2 pool=z size=33-41 count=3 gfp=GFP_NOWAIT|GFP_DMA seed=764631 cpu=0'
zram_write 165391 2 1
ctl zs_malloc 'z0 pool=z size=1-2121 count=858 gfp=GFP_NOWAIT|GFP_DMA seed=184764 cpu=1'
ctl free 'p2 percent=40 seed=764175 cpu=1'
ctl alloc_pages 'p3 order=0 count=2 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p3 1
ctl kmalloc 'k0 size=90-317 count=12 gfp=GFP_ATOMIC|GFP_DMA seed=145353 cpu=0'
items k0 1
ctl zs_malloc 'z3 pool=z size=5-1776 count=1357 gfp=GFP_NOWAIT|GFP_DMA seed=658236 cpu=0'
ctl free 'p2 percent=20 seed=705142 cpu=1'
ctl free 's1 count=393 skip=22 cpu=1'
ctl alloc_pages 'p3 order=0 count=max gfp=GFP_NOWAIT|GFP_DMA|__GFP_RECLAIMABLE cpu=1'
items p3 1
ctl zs_malloc 'z2 pool=z size=1-447 count=11 gfp=GFP_NOWAIT|GFP_DMA seed=649395 cpu=0'
ctl zs_malloc 'z2 pool=z size=3742-3869 count=964 gfp=GFP_NOWAIT|GFP_DMA seed=525690 cpu=0'
ctl free 'z3 count=187 skip=41 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_3 count=22 gfp=GFP_ATOMIC cpu=0'
items s2 1
ctl kmem_cache_alloc 's2 cache=t_0 count=1 gfp=GFP_ATOMIC cpu=0'
items s2 1
ctl free 's2 count=3 skip=50 cpu=1'
look
