# What refusals.journal must still hold.
export LC_ALL=C
cd "$KMEMFS"; CTL=sys/kernel/debug/kmemfs
for name in $CTL/allocations/*; do echo "${name##*/} $(md5sum <"$name")"; done
cat proc/sys/vm/swappiness sys/block/zram0/disksize sys/block/zram0/mm_stat proc/buddyinfo
grep -o '\[.*\]' sys/block/zram0/comp_algorithm
md5sum <dev/zram0
cat $CTL/check
