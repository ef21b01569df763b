# The files that switch and filter trace events, with what they say to wrong values.
. "$(dirname "$0")/lib.sh"

T=/sys/kernel/tracing
K=$T/events/kmem
E=$K/mm_page_alloc
read_all() { for path in "$@"; do cat "$KMEMFS$path"; done; }

show $T/buffer_size_kb $T/set_event $T/events/enable $K/filter $E/filter $E/id $T/current_tracer
for filter in 'order == 3' 'order=3' 'foo > 1' 'order > ' '(order > 1' 'order & 4 || !(pfn <= 0x10)' 'order > x' 0; do
	put $E/filter "$filter"
	read_all $E/filter
done
for filter in 'name == "a"' 'name ~ t_*' 'name > 1' 0; do
	put $K/kmem_cache_free/filter "$filter"
	read_all $K/kmem_cache_free/filter
done
for filter in 'order == 2' 0 'nope == 2' 0; do
	put $K/filter "$filter"
	read_all $K/filter $E/filter $K/kfree/filter
done
for value in 2 x 1 0; do
	put $E/enable $value
	put $T/tracing_on $value
	show $T/tracing_on $E/enable
done
for value in 0 x 1 4 100; do
	put $T/buffer_size_kb $value
	show $T/buffer_size_kb
done
put $T/set_event mm_page_free
echo 'kmem:kfree kmem:kmalloc' >>"$KMEMFS$T/set_event"
read_all $T/set_event $K/enable
echo '!kfree' >>"$KMEMFS$T/set_event"
read_all $T/set_event
for events in nope kmem 'kmem:*' ''; do
	put $T/set_event "$events"
	show $K/enable
done
