# The size classes of an empty pool, and the objects at their edges.
. "$(dirname "$0")/lib.sh"

ctl zs_create_pool p
awk 'NF && $1 != "Total" { print $1, $2, $(NF - 1) }' "$KMEMFS/sys/kernel/debug/zsmalloc/p/classes"
for size in 1 24 25 88 89 4096 14000 15000 16344 16345 16384 16385 57000 60000 65536 65537; do
	ctl zs_malloc "edge pool=p size=$size"
done
classes p
