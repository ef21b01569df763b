# Made by random-arm64-case.js arm64-64k 12.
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

ctl kmem_cache_create 't_0 size=3 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_1 size=3 ctor=0 flags=SLAB_CACHE_DMA32'
ctl kmem_cache_create 't_2 size=14 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_RECLAIM_ACCOUNT'
ctl kmem_cache_create 't_3 size=392 ctor=0 flags=SLAB_CACHE_DMA32|SLAB_RECLAIM_ACCOUNT'
ctl zs_create_pool 'z'
put /sys/block/zram0/comp_algorithm lzo
put /sys/block/zram0/disksize 8388608
ctl free 'p3 percent=43 seed=296608 cpu=0'
ctl free 's1 count=467 skip=13 cpu=0'
zram_write 70504 4 35
ctl free 's1 count=1 skip=36 cpu=0'
ctl free 'p0 percent=43 seed=922674 cpu=0'
ctl free 's3 cpu=0'
ctl zs_malloc 'z1 pool=z size=6-5881 count=1474 gfp=GFP_NOWAIT|GFP_DMA seed=683665 cpu=1'
ctl free 'z2 count=1 skip=47 cpu=0'
ctl zs_malloc 'z2 pool=z size=215-237 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=853187 cpu=1'
ctl free 's3 count=223 skip=33 cpu=0'
ctl alloc_pages 'p3 order=3 count=867 gfp=GFP_ATOMIC|GFP_DMA cpu=0'
items p3 1
ctl zs_malloc 'z3 pool=z size=13800-26783 count=42 gfp=GFP_NOWAIT|GFP_DMA seed=690882 cpu=1'
ctl zs_malloc 'z3 pool=z size=29-6485 count=14 gfp=GFP_NOWAIT|GFP_DMA seed=631030 cpu=1'
ctl free 's1 cpu=1'
ctl free 's2 every=2 skip=6 cpu=0'
ctl kmalloc 'k2 size=8-50 count=31 gfp=GFP_ATOMIC|GFP_DMA seed=52064 cpu=0'
items k2 1
ctl kmalloc 'k2 size=222-223 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=627628 cpu=1'
items k2 1
ctl kmem_cache_alloc 's0 cache=t_3 count=2 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl zs_malloc 'z2 pool=z size=4034-5916 count=2 gfp=GFP_NOWAIT|GFP_DMA seed=385308 cpu=1'
ctl free 'p0 count=40 skip=20 cpu=0'
look
ctl free 'z0 percent=52 seed=148220 cpu=0'
ctl free 's0 cpu=1'
ctl free 'z0 every=3 skip=2 cpu=0'
ctl kmalloc 'k1 size=83211-83418 count=135 gfp=GFP_NOWAIT|GFP_DMA seed=75869 cpu=1'
items k1 1
ctl kmalloc 'k0 size=2827-2835 count=14 gfp=GFP_NOWAIT|GFP_DMA seed=930100 cpu=0'
items k0 1
ctl kmem_cache_shrink 't_2 cpu=0'
ctl kmem_cache_alloc 's0 cache=t_0 count=1221 gfp=GFP_NOWAIT cpu=1'
items s0 1
ctl free 'z1 percent=48 seed=456681 cpu=1'
zram_write 329500 5 34
ctl zs_malloc 'z2 pool=z size=3-15 count=996 gfp=GFP_NOWAIT|GFP_DMA seed=543149 cpu=0'
ctl free 'p3 cpu=1'
ctl free 'z1 count=1 skip=46 cpu=0'
ctl zs_malloc 'z1 pool=z size=25936-25937 count=42 gfp=GFP_NOWAIT|GFP_DMA seed=731304 cpu=0'
ctl free 'p1 cpu=1'
ctl kmem_cache_alloc 's3 cache=t_2 count=4 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl free 'p3 cpu=1'
zram_write 79913 2 4
ctl free 'z3 count=145 skip=23 cpu=1'
ctl free 'p0 percent=81 seed=966893 cpu=1'
ctl kmem_cache_alloc 's2 cache=t_1 count=8 gfp=GFP_NOWAIT cpu=1'
items s2 1
look
ctl zs_compact 'z cpu=1'
ctl kmem_cache_alloc 's3 cache=t_2 count=1224 gfp=GFP_NOWAIT cpu=1'
items s3 1
ctl free 'p3 percent=87 seed=211111 cpu=1'
ctl free 'p3 count=7 skip=46 cpu=0'
ctl kmalloc 'k2 size=8226-8257 count=1 gfp=GFP_ATOMIC|GFP_DMA seed=74200 cpu=0'
items k2 1
ctl kmem_cache_shrink 't_1 cpu=0'
ctl free 'k1 percent=30 seed=734985 cpu=1'
ctl zs_malloc 'z2 pool=z size=93-94 count=64 gfp=GFP_NOWAIT|GFP_DMA seed=853957 cpu=1'
ctl zs_malloc 'z3 pool=z size=242-7744 count=176 gfp=GFP_NOWAIT|GFP_DMA seed=434655 cpu=0'
zram_write 15995 3 32
ctl free 'k3 percent=77 seed=833302 cpu=1'
ctl kmalloc 'k1 size=90917-90928 count=1 gfp=GFP_NOWAIT|GFP_DMA seed=512202 cpu=0'
items k1 1
ctl kmem_cache_alloc 's0 cache=t_0 count=79 gfp=GFP_ATOMIC cpu=1'
items s0 1
ctl free 'k2 percent=51 seed=307875 cpu=0'
zram_write 376936 8 11
ctl free 'p1 percent=83 seed=478300 cpu=0'
ctl free 'p3 percent=26 seed=112870 cpu=0'
ctl free 'z1 cpu=1'
ctl drain_all_pages '1'
zram_write 463351 3 15
look
