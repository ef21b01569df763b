# Made refusals.journal on release 0.1.0, with --memory 64M: lines that it refused and that would
# now be taken, and lines that it took and that would now be refused or mean something else.
cd "$KMEMFS"; CTL=sys/kernel/debug/kmemfs; Z=sys/block/zram0
put() { env echo "$2" >"$1" 2>/dev/null; }
put $CTL/kmalloc 'k size=64 count=5'
put $CTL/kmalloc 'k size=4KB'
put $CTL/kmalloc 'k size=1.5K'
put $CTL/kmalloc '4KB size=1K count=2'
put $CTL/process 'bound rss=1M policy=bind:0'
put $CTL/script '-kmalloc k size=1 KiB'
put $CTL/script 'reboot 1'
put $CTL/script '-every 1 kmalloc k size=8'
put $CTL/tick 5
rm -f $CTL/allocations/k 2>/dev/null
put proc/sys/vm/swappiness '40 50'
put $Z/comp_algorithm ZSTD
put $Z/disksize 1M
put $Z/reset 0x1
put $Z/disksize 512MB
put $CTL/script '/sys/block/zram0/disksize 010M'
put $Z/mem_limit 1.5G
seq 2000 | dd of=dev/zram0 bs=1000 seek=9000 conv=notrunc 2>/dev/null
put $CTL/alloc_pages 'most order=10 count=99 gfp=GFP_NOWAIT'
exit 0
