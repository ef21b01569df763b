# Only a request with __GFP_HIGH may count the high-atomic reserve as free.
. "$(dirname "$0")/lib.sh"

ctl alloc_pages 'frames order=2 count=max gfp=GFP_ATOMIC|GFP_DMA32'
ctl free frames
ctl alloc_pages 'rest order=1 count=max gfp=GFP_NOWAIT|GFP_DMA32|__GFP_MOVABLE'
items rest 1
pagetypeinfo
ctl alloc_pages 'urgent count=max gfp=GFP_NOWAIT|__GFP_HIGH|GFP_DMA32'
items urgent 1
pagetypeinfo
