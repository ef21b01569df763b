#!/usr/bin/env node
// Prints a random case of pages, SLUB, zsmalloc and zram for an arm64 reference kernel.
//
// The real kernel lives in zone Normal, so a case allocates from DMA and looks only there.
import { allocation, choicesFrom, ctl } from './random-choices.js'

const MACHINES = {
  'arm64-16k': { pageSize: 16384, topOrder: 11 },
  'arm64-64k': { pageSize: 65536, topOrder: 13 },
}

const [kernel, seedText] = process.argv.slice(2)
const { seed, between, pick, chance, upTo, cpu, drawn, name, free } = choicesFrom(
  Object.hasOwn(MACHINES, kernel) ? seedText : undefined,
  `random-arm64-case.js ${Object.keys(MACHINES).join('|')} SEED`,
)
const { pageSize, topOrder } = MACHINES[kernel]

const CACHES = ['t_0', 't_1', 't_2', 't_3']
const SAMPLE_BYTES = 1 << 20

const effort = () => `gfp=${pick(['GFP_NOWAIT', 'GFP_NOWAIT', 'GFP_ATOMIC'])}`
const sizes = (low, most) => `size=${low}-${Math.min(most, low + upTo(pageSize / 2))}`

function create(cache) {
  const flags = [
    pick(['SLAB_CACHE_DMA32', 'SLAB_CACHE_DMA32', 'SLAB_CACHE_DMA']),
    chance(40) && 'SLAB_HWCACHE_ALIGN',
    chance(25) && 'SLAB_RECLAIM_ACCOUNT',
  ].filter(Boolean)
  const size = upTo(pick([200, 3000, 2 * pageSize, 12 * pageSize]))
  return ctl(
    'kmem_cache_create',
    `${cache} size=${size} ctor=${Number(chance(25))} flags=${flags.join('|')}`,
  )
}

function takePages() {
  const order = pick([0, 0, 0, 1, 2, 3, between(4, topOrder)])
  const count = chance(6) ? 'max' : upTo(Math.max(2, 16000 >> order))
  const flags = `${effort()}|GFP_DMA${pick(['', '|__GFP_MOVABLE', '|__GFP_RECLAIMABLE'])}`
  return allocation('alloc_pages', name('p'), `order=${order} count=${count}`, flags, cpu())
}

const takeObjects = () =>
  allocation(
    'kmem_cache_alloc',
    name('s'),
    `cache=${pick(CACHES)} count=${upTo(2500)}`,
    effort(),
    cpu(),
  )

const kmalloc = () =>
  allocation(
    'kmalloc',
    name('k'),
    `${sizes(upTo(3 * pageSize), Infinity)} count=${upTo(400)} ${effort()}|GFP_DMA`,
    drawn(),
    cpu(),
  )

const zsMalloc = () =>
  ctl(
    'zs_malloc',
    `${name('z')} pool=z ${sizes(upTo(pageSize), pageSize)} count=${upTo(3000)} gfp=GFP_NOWAIT|GFP_DMA`,
    drawn(),
    cpu(),
  )

/** Whole pages, cut from pages.bin at any byte. */
function zramWrite() {
  const pages = upTo(SAMPLE_BYTES / 2 / pageSize)
  return `zram_write ${between(0, SAMPLE_BYTES / 2)} ${pages} ${between(0, 40)}`
}

const knob = () =>
  `put /proc/sys/vm/${pick([
    `min_free_kbytes ${between(4096, 60000)}`,
    `watermark_scale_factor ${between(1, 600)}`,
    `percpu_pagelist_high_fraction ${pick([0, between(8, 400)])}`,
  ])}`

const STEPS = [
  [takePages, 5],
  [() => free('p'), 4],
  [() => ctl('drain_all_pages', '1'), 1],
  [knob, 1],
  [takeObjects, 4],
  [() => free('s'), 3],
  [() => ctl('kmem_cache_shrink', pick(CACHES), cpu()), 1],
  [kmalloc, 2],
  [() => free('k'), 2],
  [zsMalloc, 3],
  [() => free('z'), 3],
  [() => ctl('zs_compact', 'z', cpu()), 1],
  [zramWrite, 3],
].flatMap(([step, weight]) => Array(weight).fill(step))

const round = () => [...Array.from({ length: 20 }, () => pick(STEPS)()), 'look']

console.log(`# Made by random-arm64-case.js ${kernel} ${seed}.
. "$(dirname "$0")/lib.sh"

zram_write() {
	dd if="$HERE/pages.bin" of="$KMEMFS/dev/zram0" bs=${pageSize} iflag=skip_bytes skip=$1 count=$2 seek=$3 conv=notrunc,fsync 2>/dev/null
}
look() {
	buddyinfo
	pagetypeinfo | digest 0
	zoneinfo | xargs
	slabinfo t_
	slabinfo dma-kmalloc | digest 0
	classes z | digest 0
	cat "$KMEMFS/sys/block/zram0/mm_stat"
}

${CACHES.map(create).join('\n')}
${ctl('zs_create_pool', 'z')}
put /sys/block/zram0/comp_algorithm ${pick(['lzo', 'lzo-rle'])}
put /sys/block/zram0/disksize ${128 * pageSize}
${[...round(), ...round(), ...round()].join('\n')}`)
