# The whole flags of the kernel's own kinds of page, and how many pages have each set.
. "$(dirname "$0")/lib.sh"

ctl kmalloc "k size=64-2048 count=600 gfp=$ONLY|__GFP_RECLAIMABLE node=1"
ctl kmalloc "large size=20000 count=2 gfp=$ONLY node=1"
ctl zs_create_pool z
ctl zs_malloc 'z pool=z size=100-3000 count=100 cpu=1 gfp=GFP_NOWAIT|__GFP_MOVABLE'
node1() { dd if="$KMEMFS/proc/kpageflags" bs=65536 skip=144 count=7 2>/dev/null; }
node1 | od -An -v -tx8 -w8 | sort | uniq -c | awk '{ print $2, $1 }'
node1 | md5sum
