# Blocks of every order, up to one past the largest, and the per-CPU lists of small ones.
. "$(dirname "$0")/lib.sh"

for order in 0 1 2 3 4 9 10 11 12 13 14; do
	ctl alloc_pages "blocks order=$order gfp=GFP_NOWAIT|GFP_DMA"
	buddyinfo
done
items blocks 11
ctl alloc_pages 'movable order=2 count=40 gfp=GFP_NOWAIT|GFP_DMA|__GFP_MOVABLE cpu=1'
ctl free 'blocks every=2 cpu=1'
pagetypeinfo
zoneinfo
ctl free blocks
ctl free movable
ctl drain_all_pages 1
pagetypeinfo
