# What zram makes of pages.bin with the two compressors whose sizes kmemfs claims exactly.
. "$(dirname "$0")/lib.sh"

BLOCK=/sys/block/zram0
for algorithm in lzo lzo-rle; do
	put $BLOCK/comp_algorithm $algorithm
	put $BLOCK/disksize 4000000
	dd if="$HERE/pages.bin" of="$KMEMFS/dev/zram0" bs=65536 conv=notrunc,fsync 2>/dev/null
	dd if=/dev/zero of="$KMEMFS/dev/zram0" bs=65536 count=3 seek=20 conv=notrunc,fsync 2>/dev/null
	put $BLOCK/mem_limit 2000000
	(cd "$KMEMFS$BLOCK" && cat disksize size mm_stat)
	classes zram0
	dd if="$KMEMFS/dev/zram0" bs=65536 count=24 2>/dev/null | md5sum
	put $BLOCK/reset 1
done
