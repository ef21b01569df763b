# What each of the kernel's own writable files makes of a value that is oddly written, or wrong.
. "$(dirname "$0")/lib.sh"

# try FILE VALUE...: one line for each write, with its error and what the file then holds.
try() {
	file=$1
	shift
	[ -e "$KMEMFS$file" ] || return 0
	for value; do
		error=$(put "$file" "$value" | sed -n 's/^error: //p')
		echo "$file '$value': ${error:-ok}: $(cat "$KMEMFS$file" 2>/dev/null)"
	done
}
odd() { try "$1" 9 '' ' 10' '11 ' '12 13' +14 -1 -0 0x0f 020 09 17x 1.5 1,2 x 1K; }
huge() { odd "$1" && try "$1" 2147483647 2147483648 4294967297 99999999999999999999999; }

V=/proc/sys/vm
for knob in swappiness vfs_cache_pressure watermark_boost_factor watermark_scale_factor \
	percpu_pagelist_high_fraction extfrag_threshold nr_overcommit_hugepages lowmem_reserve_ratio; do
	huge $V/$knob
done
try $V/lowmem_reserve_ratio '1 x' '2 3 x 4' '5 6x' '7 99999999999' '-1 5' '1 2 3 4 5 6 7'
try $V/lowmem_reserve_ratio '256 256 32 0 0'
try $V/watermark_scale_factor 10
try $V/watermark_boost_factor 0
for knob in min_free_kbytes nr_hugepages nr_hugepages_mempolicy; do odd $V/$knob; done
for knob in drop_caches compact_memory; do try $V/$knob '' ' 1' '1 x' +1 01 0x1 1x x; done

H=hugepages/hugepages-2048kB
huge /sys/kernel/mm/$H/nr_overcommit_hugepages
odd /sys/kernel/mm/$H/nr_hugepages
odd /sys/devices/system/node/node1/$H/nr_hugepages
try /sys/devices/system/node/node1/compact '' 0 x
for name in enabled defrag; do
	try /sys/kernel/mm/transparent_hugepage/$name never '' ' always' 'madvise ' ALWAYS alw alwaysx madvise
done
for verb in alloc free; do
	for value in 9 '' ' 10' '11 ' '12 13' +14 0 0x0f 020 09 17x 1.5 x 1K; do
		try /sys/kernel/debug/cma/reserved/$verb "$value"
		cat "$KMEMFS/sys/kernel/debug/cma/reserved/used" 2>/dev/null
	done
done

ctl kmem_cache_create 'c size=5000 ctor=1'
for name in cpu_partial min_partial remote_node_defrag_ratio; do odd /sys/kernel/slab/c/$name; done
for name in shrink validate; do try /sys/kernel/slab/c/$name '' 0 1 ' 1' 1x 10 2 x; done

Z=/sys/block/zram0
odd $Z/max_comp_streams
try $Z/mem_used_max 0 '' ' 0' '0 ' +0 -0 00 0x0 1
try $Z/mem_limit '' ' 1M' '1M ' -1 +1
try $Z/reset '' 0 ' 1' '1 ' +1 01 0x1 65536
try /sys/class/zram-control/hot_remove '' x 7 -1 +7 0x7

T=/sys/kernel/tracing
try $T/tracing_on 0 '' ' 1' '0 ' +1 -1 0x0 00 2 x
try $T/events/kmem/kfree/enable 1 '' ' 0' '0 ' +0 -1 0x1 01 2 x 0
try $T/current_tracer nop '' 'nop ' ' nop' x

# A number that does not fit the kernel's variable is another error than one that it does not want.
for wide in 4294967296 18446744073709551616; do
	for path in /sys/kernel/slab/c/cpu_partial /sys/kernel/slab/c/min_partial \
		/sys/kernel/slab/c/remote_node_defrag_ratio $Z/mem_used_max /sys/class/zram-control/hot_remove \
		$T/tracing_on $T/events/kmem/kfree/enable; do
		try $path $wide
	done
done
try /sys/class/zram-control/hot_remove 2147483648
try /sys/kernel/mm/$H/nr_hugepages 18446744073709551616
try $V/nr_hugepages 18446744073709551616
try /sys/kernel/slab/c/remote_node_defrag_ratio 100 101
