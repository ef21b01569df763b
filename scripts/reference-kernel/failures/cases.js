// Scripts that make a reference kernel fail in a known way. Each says what it has arranged.

const PRELUDE = `CTL=/sys/kernel/debug/kmemfs
ctl() { file=$1; shift; echo "$*" 2>/dev/null >$CTL/$file; }
# fill NAME ORDER FLAGS [PLACE]: takes blocks until the request fails, without a report.
fill() { ctl alloc_pages "$1 order=$2 count=max gfp=$3|__GFP_NOWARN\${4:+ $4}"; }
# hog SIZE: a process that writes to that much memory.
hog() { dd if=/dev/zero of=/dev/null bs=$1 count=1 2>/dev/null; }
echo 1 >/proc/sys/vm/overcommit_memory
dmesg -c >/dev/null
`

/** Where a request is sent: the flags and the key that send it there, and the zone that it tries first. */
const NODE_1 = { name: 'node1', flags: '|__GFP_THISNODE', key: 'node=1', zone: '1.Normal' }
const NODE_2 = { name: 'node2', flags: '|__GFP_THISNODE', key: 'node=2', zone: '2.Normal' }
const DMA32 = { name: 'dma32', flags: '|GFP_DMA32', key: '', zone: '0.DMA32' }
const DMA = { name: 'dma', flags: '|GFP_DMA', key: '', zone: '0.DMA' }

const fill = (place, name, order, gfp) =>
  `fill ${name} ${order} '${gfp}${place.flags}' ${place.key}`
const ask = (place, order, gfp) =>
  `ctl alloc_pages 'x order=${order} count=1000 gfp=${gfp}${place.flags} ${place.key}'`

/** Frees every second block, and then takes whatever larger blocks the filling left over. */
const perforate = (place, order) => [
  'ctl free p every=2',
  'ctl drain_all_pages 1',
  fill(place, 'rest', order + 1, 'GFP_NOWAIT'),
]

function failure(cause, place, order, gfp, steps, variant = '') {
  return {
    name: [cause, place.name, variant, `order${order}`, gfp].filter(Boolean).join('-'),
    lines: [...steps, ask(place, order, gfp)],
    arranged: { kind: 'allocation-failure', order, cause, stops: { [place.zone]: cause } },
  }
}

/** The zone is filled down to the lowest mark that any of these requests has. */
function watermark(place, order, gfp) {
  const made = failure('watermark', place, order, gfp, [fill(place, 'p', 0, 'GFP_ATOMIC')])
  if (place === DMA32) made.arranged.stops['0.DMA'] = 'lowmem-reserve'
  return made
}

function fragmentation(place, holeOrder, order, gfp) {
  const steps = [fill(place, 'p', holeOrder, 'GFP_NOWAIT'), ...perforate(place, holeOrder)]
  return failure('fragmentation', place, order, gfp, steps, `holes${holeOrder}`)
}

/** An atomic request at the min mark reserves the page block that has the zone's last large blocks. */
function highAtomic(place, order, gfp) {
  return failure('highatomic', place, order, gfp, [
    fill(place, 'q', 4, 'GFP_NOWAIT'),
    `ctl alloc_pages 'h order=4 gfp=GFP_ATOMIC${place.flags} ${place.key}'`,
    'ctl free q; ctl free h',
    fill(place, 'p', 0, 'GFP_NOWAIT'),
    ...perforate(place, 0),
  ])
}

/** Node 2 has the CMA area. Unmovable pages fill the rest of it, or every second page of the rest. */
function cma(order, gfp, hasHoles) {
  const steps = hasHoles
    ? [fill(NODE_2, 'p', 0, 'GFP_NOWAIT'), ...perforate(NODE_2, 0)]
    : [fill(NODE_2, 'p', 0, 'GFP_ATOMIC')]
  return failure('cma', NODE_2, order, gfp, steps, hasHoles ? 'holes' : '')
}

/** The whole machine, with no zone flag. The memory is given back before the log is read. */
function everywhere(order) {
  return {
    name: `watermark-everywhere-order${order}`,
    lines: [`ctl alloc_pages 'p order=${order} count=250000 gfp=GFP_ATOMIC'`, 'ctl free p'],
    arranged: {
      kind: 'allocation-failure',
      order,
      cause: 'watermark',
      largestHolder: 'unaccounted',
      stops: { '0.Normal': 'watermark', '0.DMA32': 'lowmem-reserve', '0.DMA': 'lowmem-reserve' },
    },
  }
}

/** Something takes most of memory, and then a process wants more than is left. */
function kill(name, largestHolder, ...lines) {
  const arranged = { kind: 'oom', cause: 'watermark', largestHolder }
  return { name: `oom-${name}`, lines: [...lines, 'hog 1500M'], arranged }
}

function kills(heldMib) {
  const tmpfs = 'mkdir /mnt; mount -t tmpfs -o size=2G none /mnt'
  return [
    kill('process', 'anonymous'),
    kill('tmpfs', 'shmem', tmpfs, `dd if=/dev/zero of=/mnt/f bs=1M count=${heldMib} 2>/dev/null`),
    kill('driver', 'unaccounted', `ctl alloc_pages p order=4 count=${heldMib * 16}`),
    kill('vmalloc', 'unaccounted', `ctl vmalloc v size=4M count=${heldMib / 4}`),
    kill('kmalloc', 'unreclaimable-slab', `ctl kmalloc k size=8192 count=${heldMib * 128}`),
    kill(
      'own-cache',
      'unreclaimable-slab',
      'ctl kmem_cache_create leak size=16000',
      `ctl kmem_cache_alloc k cache=leak count=${heldMib * 64}`,
    ),
    kill(
      'pinned-cache',
      'reclaimable-slab',
      'ctl kmem_cache_create pinned size=16000 flags=SLAB_RECLAIM_ACCOUNT',
      `ctl kmem_cache_alloc k cache=pinned count=${heldMib * 64}`,
    ),
  ]
}

/** A file that is bound to one node runs out of room there, while the other nodes are empty. */
function boundKill(name, node, largestHolder, ...lines) {
  return {
    name: `oom-node${node}-${name}`,
    lines: [
      ...lines,
      `mkdir /mnt; mount -t tmpfs -o size=1G,mpol=bind:${node} none /mnt`,
      "sh -c 'echo 1000 >/proc/self/oom_score_adj; exec dd if=/dev/zero of=/mnt/f bs=1M' 2>/dev/null",
    ],
    arranged: { kind: 'oom', cause: 'watermark', largestHolder },
  }
}

function cgroup(name, limit, largestHolder, command, ...lines) {
  return {
    name: `cgroup-${name}`,
    lines: [
      'mount -t cgroup2 none /sys/fs/cgroup; cd /sys/fs/cgroup; echo +memory >cgroup.subtree_control',
      'mkdir -p web/worker /mnt; echo +memory >web/cgroup.subtree_control; mount -t tmpfs none /mnt',
      `echo ${limit} >web/memory.max`,
      ...lines,
      `sh -c 'echo $$ >web/worker/cgroup.procs; ${command}' 2>/dev/null`,
    ],
    arranged: { kind: 'cgroup-oom', cause: 'cgroup-limit', largestHolder },
  }
}

function cmaFailure(name, pages, ...lines) {
  return {
    name: `cma-area-${name}`,
    lines: [...lines, `echo ${pages} 2>/dev/null >/sys/kernel/debug/cma/reserved/alloc`],
    arranged: { kind: 'cma-failure', cause: 'cma-busy' },
  }
}

function hugeVmalloc(size) {
  const arranged = { kind: 'vmalloc-failure', cause: 'vmalloc-space' }
  return { name: `vmalloc-${size}`, lines: [`ctl vmalloc v size=${size}`], arranged }
}

/** `hasty` are flags that give up soon. Linux 6.12 prints no report for GFP_NOWAIT. */
const plain = (hasty) => [
  ...[0, 2].flatMap((order) => [DMA, DMA32].map((place) => watermark(place, order, 'GFP_ATOMIC'))),
  watermark(DMA32, 0, hasty),
  watermark(DMA32, 4, 'GFP_KERNEL'),
  watermark(DMA, 1, 'GFP_NOIO'),
  fragmentation(DMA32, 0, 1, 'GFP_ATOMIC'),
  fragmentation(DMA32, 1, 4, 'GFP_KERNEL'),
  fragmentation(DMA32, 3, 6, 'GFP_NOFS'),
  fragmentation(DMA32, 5, 9, 'GFP_ATOMIC'),
  fragmentation(DMA, 0, 3, hasty),
  fragmentation(DMA, 2, 5, 'GFP_KERNEL'),
  ...[0, 1, 4].map(everywhere),
  ...kills(520),
  hugeVmalloc('2G'),
]

const dd = (size) => `exec dd if=/dev/zero of=/dev/null bs=${size} count=1`
const HUGE_PAGES = 'hugepages/hugepages-2048kB/nr_hugepages'

const distro = [
  ...[0, 1, 3, 6].map((order) => watermark(NODE_1, order, 'GFP_ATOMIC')),
  ...['GFP_KERNEL', 'GFP_NOFS', 'GFP_HIGHUSER_MOVABLE'].map((gfp) => watermark(NODE_1, 0, gfp)),
  watermark(NODE_1, 4, 'GFP_KERNEL|__GFP_COMP'),
  ...[1, 2, 5, 9].map((order) => fragmentation(NODE_1, 0, order, 'GFP_ATOMIC')),
  ...[3, 4, 8, 10].map((order) => fragmentation(NODE_1, 2, order, 'GFP_KERNEL')),
  fragmentation(NODE_1, 4, 6, 'GFP_HIGHUSER_MOVABLE'),
  fragmentation(NODE_1, 7, 9, 'GFP_NOIO|__GFP_ZERO'),
  // A small request that retries is given the reserve in the end.
  ...[1, 2, 3].map((order) => highAtomic(NODE_1, order, 'GFP_NOIO|__GFP_NORETRY')),
  highAtomic(NODE_1, 4, 'GFP_NOIO'),
  highAtomic(NODE_1, 4, 'GFP_KERNEL|__GFP_COMP'),
  ...[0, 2, 9].map((order) => cma(order, 'GFP_ATOMIC', false)),
  ...[0, 4].map((order) => cma(order, 'GFP_KERNEL', false)),
  cma(0, 'GFP_KERNEL|__GFP_RECLAIMABLE', false),
  ...[1, 5, 10].map((order) => cma(order, 'GFP_ATOMIC', true)),
  cma(3, 'GFP_NOFS', true),
  failure('watermark', NODE_2, 0, 'GFP_HIGHUSER_MOVABLE', [
    fill(NODE_2, 'p', 0, 'GFP_ATOMIC|__GFP_MOVABLE'),
  ]),
  ...kills(800),
  kill('huge-pages', 'hugetlb', `echo 400 >/sys/kernel/mm/${HUGE_PAGES}`),
  boundKill('process', 1, 'anonymous', 'ctl process big rss=170M data=zero policy=bind:1'),
  boundKill('tmpfs', 2, 'shmem', 'ctl process elsewhere rss=400M data=zero policy=bind:0'),
  boundKill('huge-pages', 1, 'hugetlb', `echo 90 >/sys/devices/system/node/node1/${HUGE_PAGES}`),
  boundKill('driver', 1, 'unaccounted', 'ctl alloc_pages p order=4 count=2800 node=1'),
  boundKill('kmalloc', 1, 'unreclaimable-slab', 'ctl kmalloc k size=8192 count=22000 node=1'),
  cgroup('small', '8M', 'anonymous', dd('20M')),
  cgroup('large', '200M', 'anonymous', dd('300M')),
  cgroup('tmpfs', '32M', 'shmem', 'exec dd if=/dev/zero of=/mnt/f bs=64k count=1000'),
  cgroup(
    'group',
    '24M',
    'anonymous',
    `sleep 100 & sleep 100 & ${dd('60M')}`,
    'echo 1 >web/memory.oom.group',
  ),
  cmaFailure('taken', 1, 'echo 8192 >/sys/kernel/debug/cma/reserved/alloc'),
  cmaFailure('full', 4096, 'echo 6000 >/sys/kernel/debug/cma/reserved/alloc'),
  cmaFailure(
    'pinned',
    2048,
    fill(NODE_2, 'p', 0, 'GFP_NOWAIT|__GFP_MOVABLE'),
    'ctl free p every=2',
  ),
  hugeVmalloc('3G'),
]

export const CASES = {
  'linux-6.1': [
    ...plain('GFP_NOWAIT'),
    highAtomic(DMA32, 2, 'GFP_NOWAIT'),
    highAtomic(DMA32, 4, 'GFP_NOIO'),
  ],
  // Its DMA32 zone is too small to have a high-atomic reserve.
  'linux-6.12': plain('GFP_NOIO|__GFP_NORETRY'),
  'linux-6.12-distro': distro,
}

export function scriptOf({ lines }) {
  return `${PRELUDE}${lines.join('\n').replaceAll(" '\n", "'\n")}\ndmesg\n`
}
