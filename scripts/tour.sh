#!/bin/sh
# A tour of every allocator, with plain cat and echo. "npm run demo" runs it on a fresh machine.
set -eu
cd "${KMEMFS:?run this under: kmemfs run --memory 1G --cpus 2 --}"
CTL=sys/kernel/debug/kmemfs

topic() {
	if [ -t 0 ] && [ -t 1 ] && [ -n "${started:-}" ]; then
		printf '\n[Enter goes on] '
		read -r _
	fi
	started=1
	printf '\n== %s ==\n' "$1"
}
say() { printf '\n# %s\n' "$1"; }
try() {
	printf '$ %s\n' "$1"
	eval "$1"
}

topic 'The buddy allocator'
say "\$CTL is the folder of control files, $CTL."
say 'Free memory is kept in blocks of 1, 2, 4 ... 1024 pages: one column for each order.'
try 'cat proc/buddyinfo'
say 'Taking 32 pages from zone DMA halves a block of 1024 five times, and leaves a half each time.'
try "echo 'buf order=5 gfp=GFP_KERNEL|GFP_DMA' > \$CTL/alloc_pages"
try 'head -n 1 proc/buddyinfo'
say 'Freeing it merges the buddies again.'
try 'echo buf > $CTL/free'
try 'head -n 1 proc/buddyinfo'

topic 'Tracing'
say 'Events show the steps between. This request finds a block of order 8, and halves it twice.'
try 'echo buddy_split buddy_merge > sys/kernel/tracing/set_event'
try "echo 'buf order=6 gfp=GFP_KERNEL|GFP_DMA|__GFP_MOVABLE' > \$CTL/alloc_pages; echo buf > \$CTL/free"
try "grep -o 'buddy_.*' sys/kernel/tracing/trace_pipe"
try 'echo > sys/kernel/tracing/set_event'

topic 'Per-CPU page lists'
say 'One page for CPU 1 fetches a whole batch. The rest wait on its list, and do not count as free.'
try "echo 'one cpu=1' > \$CTL/alloc_pages"
try 'grep per_cpu $CTL/where'
try 'echo 1 > $CTL/drain_all_pages'
try 'grep per_cpu $CTL/where'

topic 'SLAB and kmalloc'
say 'A cache cuts pages into equal objects. Each slab starts them at another offset: its colour.'
try "echo 'inode size=600' > \$CTL/kmem_cache_create"
try "echo 'inodes cache=inode count=20' > \$CTL/kmem_cache_alloc"
try 'echo inode > $CTL/slabs; cat $CTL/slabs'
say 'kmalloc rounds a size up to the next general cache.'
try "echo 'skbs size=1500 count=2' > \$CTL/kmalloc; cat \$CTL/allocations/skbs"

topic 'vmalloc'
say 'Single pages from anywhere get addresses in a row, and a guard page.'
try "echo 'table size=20M' > \$CTL/vmalloc; cat proc/vmallocinfo"

topic 'zsmalloc'
say 'Objects are packed across page boundaries. Random frees leave the zspages sparse.'
try 'echo pool > $CTL/zs_create_pool'
try "echo 'blobs pool=pool size=100-3000 count=20000' > \$CTL/zs_malloc"
try "echo 'blobs percent=70' > \$CTL/free"
try "sed -n '1p;\$p' sys/kernel/debug/zsmalloc/pool/classes"
say 'Callers hold handles and not addresses, so objects can be moved together.'
try 'echo pool > $CTL/zs_compact; tail -n 1 sys/kernel/debug/zsmalloc/pool/classes'

topic 'zram'
say 'A disk whose pages are compressed into zsmalloc: data, compressed and used are the first columns.'
try 'echo 1G > sys/block/zram0/disksize'
try 'seq 300000 > dev/zram0; cat sys/block/zram0/mm_stat'
try 'head -n 2 dev/zram0'
try 'echo zram0 > $CTL/zram_discard'

topic 'VStore'
say 'An object is cut into chunks that fill whatever holes there are.'
try 'echo dense > $CTL/vstore_create'
try "echo 'notes store=dense size=500-5000 count=3' > \$CTL/vstore_write"
try 'cat sys/kernel/debug/vstore/dense/chunks'

topic "OSv's malloc"
say 'Sizes round up to a power of two. Above 1 KiB an object takes a page.'
try 'echo vm > $CTL/osv_create'
try "for size in 4 1024 1025 10000; do echo \"m guest=vm size=\$size\" > \$CTL/osv_malloc; done"
try 'cat $CTL/allocations/m'

topic 'Pressure'
say 'A process larger than the free memory pushes out the page cache, and then its own cold pages.'
try 'echo zram0 > $CTL/swapon'
try "echo 'logs size=1M count=200' > \$CTL/page_cache"
try "echo 'db rss=950M' > \$CTL/process"
try 'cat proc/swaps'
try 'cat $CTL/map'
say 'A large request that cannot wait now fails, and the log says why.'
try "env echo 'big order=10 count=9 gfp=GFP_ATOMIC' > \$CTL/alloc_pages || cat \$CTL/log"
say 'Every allocator still keeps its invariants.'
try 'cat $CTL/check'
