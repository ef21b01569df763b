# The general caches, and how a slab is cut for objects of each size.
. "$(dirname "$0")/lib.sh"

grep -E '^(dma-)?kmalloc' "$KMEMFS/proc/slabinfo" | awk '{ print $1, $4, $5, $6 }'
for size in 8 24 100 200 600 1344 2100 4096 6000 10000 16384 20000 65536 70000 200000 600000 5000000; do
	echo "t_plain_$size size=$size flags=SLAB_CACHE_DMA32" >"$CTL/kmem_cache_create"
	echo "t_ctor_$size size=$size ctor=1 flags=SLAB_HWCACHE_ALIGN" >"$CTL/kmem_cache_create"
	(cd "$KMEMFS/sys/kernel/slab/t_plain_$size" && echo $size $(cat align min_partial cpu_partial))
done
slabinfo t_
for size in 1 8 9 65 97 129 8192 8193 16385 32768 32769 131072 131073 5000000; do
	echo "k size=$size gfp=GFP_KERNEL|GFP_DMA" >"$CTL/kmalloc"
done
items k 14
