#!/usr/bin/env node
// Prints a random conformance case. usage: random-case.js SEED
//
// The real kernel lives in zone Normal, so a case allocates from DMA and DMA32 and looks only there.
import { Xorshift } from '../../dist/mm/support/xorshift.js'

const seed = Number(process.argv[2])
if (!Number.isInteger(seed) || seed < 1) {
  console.error('usage: random-case.js SEED')
  process.exit(2)
}

const random = new Xorshift(Math.imul(seed, 0x9e3779b1))
const between = (low, high) => low + random.below(high - low + 1)
const pick = (choices) => choices[random.below(choices.length)]
const chance = (percent) => random.below(100) < percent
/** Small and large are equally likely. */
const upTo = (high) => between(1, Math.max(1, high >> random.below(Math.log2(high) | 0 || 1)))

const cpu = () => `cpu=${between(0, 1)}`
const drawn = () => `seed=${between(1, 999999)}`
const effort = () => pick(['GFP_NOWAIT', 'GFP_NOWAIT', 'GFP_ATOMIC', 'GFP_NOWAIT|__GFP_HIGH'])
const zone = () => (chance(85) ? 'GFP_DMA32' : 'GFP_DMA')
const mobility = () => pick(['', '|__GFP_MOVABLE', '|__GFP_RECLAIMABLE'])
const name = (kind) => `${kind}${between(0, 4)}`
const cache = () => `t_${between(0, 5)}`
const ctl = (file, line) => `ctl ${file} '${line}'`
const allocation = (file, group, line) => `${ctl(file, `${group} ${line}`)}\nitems ${group} 1`

function createCache(cacheName) {
  const flags = [chance(85) ? 'SLAB_CACHE_DMA32' : 'SLAB_CACHE_DMA']
  if (chance(40)) flags.push('SLAB_HWCACHE_ALIGN')
  if (chance(25)) flags.push('SLAB_RECLAIM_ACCOUNT')
  const size = upTo(pick([200, 1500, 9000, 70000]))
  const align = chance(20) ? ` align=${2 ** between(2, 10)}` : ''
  return ctl(
    'kmem_cache_create',
    `${cacheName} size=${size}${align} ctor=${Number(chance(25))} flags=${flags.join('|')}`,
  )
}

function free(kind) {
  const how = pick([
    '',
    `percent=${between(5, 95)} ${drawn()}`,
    `percent=${between(5, 95)} ${drawn()}`,
    `every=${between(2, 5)} skip=${between(0, 9)}`,
    `count=${upTo(500)} skip=${between(0, 50)}`,
  ])
  return ctl('free', [name(kind), how, cpu()].filter(Boolean).join(' '))
}

const pages = {
  take() {
    const order = pick([0, 0, 0, 0, 1, 1, 2, 3, between(4, 10)])
    const count = chance(6) ? 'max' : upTo(Math.max(2, 30000 >> order))
    return allocation(
      'alloc_pages',
      name('p'),
      `order=${order} count=${count} gfp=${effort()}|${zone()}${mobility()} ${cpu()}`,
    )
  },
  free: () => free('p'),
  drain: () => ctl('drain_all_pages', '1'),
  knob: () =>
    `put /proc/sys/vm/${pick([
      `min_free_kbytes ${between(512, 30000)}`,
      `watermark_scale_factor ${between(1, 600)}`,
      `watermark_boost_factor ${pick([0, 15000, between(1, 60000)])}`,
      `percpu_pagelist_high_fraction ${pick([0, between(8, 400)])}`,
      `lowmem_reserve_ratio '${between(16, 512)} ${between(16, 512)} 32 0'`,
    ])}`,
}

const slab = {
  take: () =>
    allocation(
      'kmem_cache_alloc',
      name('s'),
      `cache=${cache()} count=${upTo(4000)} gfp=${effort()} ${cpu()}`,
    ),
  kmalloc() {
    const low = upTo(6000)
    const size = `${low}-${low + upTo(chance(85) ? 2000 : 40000)}`
    return allocation(
      'kmalloc',
      name('k'),
      `size=${size} count=${upTo(600)} gfp=${effort()}|GFP_DMA ${drawn()} ${cpu()}`,
    )
  },
  free: () => free('s'),
  kfree: () => free('k'),
  shrink: () => ctl('kmem_cache_shrink', `${cache()} ${cpu()}`),
  remake() {
    const victim = cache()
    return `${ctl('kmem_cache_destroy', victim)}\n${createCache(victim)}`
  },
  // Each kernel has one of these two ways to tune a cache.
  tune() {
    const limit = between(1, 200)
    const attribute = pick([
      `min_partial ${between(0, 20)}`,
      `cpu_partial ${between(0, 200)}`,
      'shrink 1',
    ])
    return `put /proc/slabinfo '${cache()} ${limit} ${between(1, limit)} ${between(0, 8)}'\nslub ${cache()} ${attribute}`
  },
}

const zsmalloc = {
  take() {
    const low = upTo(4000)
    const size = `${low}-${Math.min(4096, low + upTo(2000))}`
    return ctl(
      'zs_malloc',
      `${name('z')} pool=z size=${size} count=${upTo(6000)} gfp=GFP_NOWAIT|GFP_DMA32 ${drawn()} ${cpu()}`,
    )
  },
  free: () => free('z'),
  compact: () => ctl('zs_compact', `z ${cpu()}`),
}

/** Only the two LZO compressors claim the kernel's exact sizes. */
const zram = {
  write: () => `zram_write ${between(0, 255)} ${upTo(256)} ${between(0, 700)}`,
  compact: () => 'put /sys/block/zram0/compact 1',
}

const pageSteps = [
  pages.take,
  pages.take,
  pages.take,
  pages.take,
  pages.free,
  pages.free,
  pages.free,
  pages.free,
]
const slabSteps = [
  slab.take,
  slab.take,
  slab.take,
  slab.free,
  slab.free,
  slab.free,
  slab.kmalloc,
  slab.kfree,
  slab.shrink,
  slab.tune,
  slab.remake,
]
const zsSteps = [zsmalloc.take, zsmalloc.take, zsmalloc.free, zsmalloc.free, zsmalloc.compact]
const steps = [
  ...pick([pageSteps, slabSteps, zsSteps, [], []]),
  ...pageSteps,
  ...slabSteps,
  ...zsSteps,
  pages.drain,
  pages.knob,
  zram.write,
  zram.write,
  zram.compact,
]

console.log(`# Random operations, seed ${seed}.
. "$(dirname "$0")/lib.sh"

slub() { if [ -e "$KMEMFS/sys/kernel/slab/$1" ]; then put "/sys/kernel/slab/$1/$2" "$3"; fi; }
zram_write() { dd if="$HERE/pages.bin" of="$KMEMFS/dev/zram0" bs=4096 skip=$1 count=$2 seek=$3 conv=notrunc,fsync 2>/dev/null; }
attributes() {
	for name in objects objects_partial partial slabs cpu_slabs slabs_cpu_partial total_objects; do
		cat "$KMEMFS"/sys/kernel/slab/t_*/$name 2>/dev/null | xargs
	done
}
state() {
	pagetypeinfo
	zoneinfo | xargs
	grep -hv Normal "$KMEMFS"/sys/kernel/debug/extfrag/*
	slabinfo t_
	slabinfo dma-kmalloc
	attributes
	classes z | digest 1
	cat "$KMEMFS/sys/block/zram0/mm_stat"
}
`)
for (let i = 0; i <= 5; i++) console.log(createCache(`t_${i}`))
console.log(ctl('zs_create_pool', 'z'))
console.log(
  `put /sys/block/zram0/comp_algorithm ${pick(['lzo', 'lzo-rle'])}\nput /sys/block/zram0/disksize 4M`,
)
for (let step = 1; step <= 120; step++) {
  console.log(pick(steps)())
  console.log(step % 10 === 0 ? 'state' : 'buddyinfo')
}
