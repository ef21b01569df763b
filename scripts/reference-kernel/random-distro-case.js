#!/usr/bin/env node
// Prints a random case for linux-6.12-distro: pages, processes, files, slabs, zsmalloc, huge pages,
// CMA, compaction and the reclaim of files. usage: random-distro-case.js SEED
//
// The real kernel lives on node 0, so a case allocates from nodes 1 and 2 and looks only there. It
// cannot kill the probe's processes, so a case keeps what cannot be reclaimed within a budget. A
// case that touches pages again keeps its files within the budget too, so that nothing is reclaimed:
// once there are active pages, the real kernel's reclaim depends on timing.
import { choicesFrom, ctl } from './random-choices.js'

const { seed, between, pick, chance, upTo, cpu, drawn } = choicesFrom(
  process.argv[2],
  'random-distro-case.js SEED',
)

const STEPS = 70
const BUDGET_KIB = 195 << 10
const AREA = '/sys/kernel/debug/cma/reserved'
const THP = '/sys/kernel/mm/transparent_hugepage'

/** For each node: at most this many KiB are held under each name. */
const held = { 1: new Map(), 2: new Map() }
const roomOn = (node) => BUDGET_KIB - [...held[node].values()].reduce((all, kib) => all + kib, 0)
const hold = (node, name, kib) => held[node].set(name, (held[node].get(name) ?? 0) + kib)
const anyNode = () => between(1, 2)
const mobility = () => pick(['', '', '|__GFP_MOVABLE', '|__GFP_RECLAIMABLE'])
const compound = () => pick(['', '|__GFP_COMP'])

function blocks(name, node, order, wanted, gfp) {
  const count = Math.min(wanted, roomOn(node) >> (order + 2))
  if (count < 1) return []
  hold(node, name, count << (order + 2))
  const line = ctl(
    'alloc_pages',
    name,
    `order=${order} count=${count} node=${node}`,
    `gfp=${gfp}`,
    cpu(),
  )
  return [line, `some ${name}`]
}

function pages() {
  const [node, order] = [anyNode(), pick([0, 0, 0, 1, 2, 3, 4, 5, 7, 9, 10])]
  const gfp = `${pick(['GFP_NOWAIT', 'GFP_NOWAIT', 'GFP_ATOMIC'])}|__GFP_THISNODE${mobility()}${compound()}`
  return blocks(`p${node}${between(0, 2)}`, node, order, upTo(16384 >> order), gfp)
}

function waitingPages() {
  const [node, order] = [anyNode(), pick([4, 5, 6, 7, 8, 9, 9, 9, 10])]
  const effort = pick(['|__GFP_NORETRY', '|__GFP_NORETRY', '', '|__GFP_RETRY_MAYFAIL'])
  const gfp = `${pick(['GFP_KERNEL', 'GFP_KERNEL', 'GFP_NOFS'])}|__GFP_THISNODE|__GFP_NOWARN${effort}${mobility()}${compound()}`
  return [...blocks(`w${node}`, node, order, upTo(32), gfp), 'counters']
}

function processes() {
  const node = anyNode()
  const [low, high] = pick([
    [4, 64],
    [16, 256],
    [16, 256],
    [1024, 9000],
  ])
  const count = Math.min(between(1, Math.ceil(180000 / high)), 900, Math.floor(roomOn(node) / high))
  if (count < 1) return []
  const name = `u${node}${between(0, 2)}`
  hold(node, name, count * (count < 100 ? high : 0.62 * high))
  const advice = chance(40) && 'madvise=hugepage'
  return [
    ctl(
      'process',
      name,
      `rss=${low}K-${high}K count=${count} data=zero policy=bind:${node}`,
      advice,
      drawn(),
    ),
  ]
}

function spreadProcess() {
  const kib = between(100, 12000)
  if (Math.min(roomOn(1), roomOn(2)) < kib + (120 << 10)) return []
  for (const node of [1, 2]) hold(node, 'spread', kib)
  const policy = pick(['interleave:1-2', 'prefer:1', 'prefer:2', 'bind:1-2'])
  return [ctl('process', 'spread', `rss=${kib}K data=zero policy=${policy}`), 'numastat']
}

function files() {
  const [node, kib] = [anyNode(), pick([16, 64, 300, 4000])]
  const count = between(1, Math.min(600, Math.ceil(60000 / kib)))
  return [
    ctl(
      'page_cache',
      `f${node}${between(0, 2)}`,
      `size=${kib}K count=${count} policy=bind:${node}`,
    ),
  ]
}

/** The lines, if the nodes have room for so much under that name with plenty to spare. */
function ifRoom(nodes, name, kib, ...lines) {
  if (nodes.some((node) => roomOn(node) < kib + (40 << 10))) return []
  for (const node of nodes) hold(node, name, kib)
  return lines
}

function keptFiles() {
  const [node, kib] = [anyNode(), pick([16, 64, 300, 2000])]
  const [name, count] = [
    `g${node}${between(0, 1)}`,
    between(1, Math.min(300, Math.ceil(20000 / kib))),
  ]
  return ifRoom(
    [node],
    name,
    kib * count,
    ctl('page_cache', name, `size=${kib}K count=${count} policy=bind:${node}`),
  )
}

function spreadFile() {
  const kib = between(100, 9000)
  const policy = pick(['interleave:1-2', 'prefer:1', 'prefer:2', 'bind:1-2'])
  return ifRoom(
    [1, 2],
    'gs',
    kib,
    ctl('page_cache', 'gs', `size=${kib}K policy=${policy}`),
    'numastat',
  )
}

function touch() {
  const names = [...held[1].keys(), ...held[2].keys(), 'g10'].filter((name) => /^[ug]/.test(name))
  return [ctl('touch', pick(names), `percent=${pick([100, 50, 10])}`, drawn())]
}

function objects() {
  const [node, count] = [anyNode(), upTo(3000)]
  const terms = `size=64-2048 count=${count} node=${node} gfp=GFP_NOWAIT|__GFP_THISNODE|__GFP_RECLAIMABLE`
  return ifRoom([node], `k${node}`, 2 * count, ctl('kmalloc', `k${node}`, terms, drawn(), cpu()))
}

function compressed() {
  const count = upTo(4000)
  const terms = `pool=z size=100-3000 count=${count} cpu=1 gfp=GFP_NOWAIT|__GFP_MOVABLE`
  return ifRoom([1], 'z', 3 * count, ctl('zs_malloc', 'z', terms, drawn()))
}

/** Takes all that a node has, and gives it back in two halves. */
function exhaust() {
  const gfp = `${pick(['GFP_NOWAIT', 'GFP_ATOMIC'])}|__GFP_THISNODE${mobility()}`
  const terms = `order=${pick([0, 1, 2, 3, 4, 9])} count=max node=${anyNode()} gfp=${gfp}`
  return [
    ctl('alloc_pages', 'all', terms, cpu()),
    'some all',
    ctl('free', 'all percent=50', drawn(), cpu()),
    'buddyinfo',
    ctl('free', 'all', cpu()),
  ]
}

function free() {
  const names = [...held[1].keys(), ...held[2].keys(), `f${anyNode()}${between(0, 2)}`]
  const name = pick(names.filter((each) => !/^(pool|area)/.test(each)))
  const percent = pick([100, 50, 50, between(20, 95)])
  for (const holdings of [held[1], held[2]]) {
    if (percent === 100) holdings.delete(name)
    else if (holdings.has(name)) holdings.set(name, holdings.get(name) * (1 - percent / 150))
  }
  return [ctl('free', name, `percent=${percent}`, drawn(), cpu())]
}

function pool() {
  const node = anyNode()
  held[node].delete('pool')
  const count = Math.max(0, Math.min(upTo(48) - 1, roomOn(node) >> 11))
  hold(node, 'pool', count << 11)
  const file = `$NODES/node${node}/$POOL/nr_hugepages`
  return [`put ${file} ${count}`, `show ${file}`, 'counters']
}

/** What moves out of the area may go to node 0 if node 2 is full, so the whole area is in the budget. */
function area() {
  if (!held[2].has('area') && roomOn(2) < 32 << 10) return []
  held[2].set('area', 32 << 10)
  const line = `put ${AREA}/${chance(60) ? 'alloc' : 'free'} ${upTo(2500)}`
  return [line, `show ${AREA}/used ${AREA}/maxchunk`, 'counters']
}

const compact = () => [`put $NODES/node${anyNode()}/compact 1`, 'counters']

const setting = () => [
  pick([
    `put ${THP}/enabled ${pick(['always', 'madvise', 'never'])}`,
    `put ${THP}/defrag ${pick(['always', 'defer', 'defer+madvise', 'madvise', 'never'])}`,
    `put /proc/sys/vm/min_free_kbytes ${between(2000, 9000)}`,
    `put /proc/sys/vm/extfrag_threshold ${between(0, 1000)}`,
    ctl('drain_all_pages', '1'),
  ]),
]

const knob = () => [
  pick([
    `put /proc/sys/vm/watermark_scale_factor ${between(1, 300)}`,
    `put /proc/sys/vm/watermark_boost_factor ${pick([0, 3000, 15000])}`,
    `put /proc/sys/vm/percpu_pagelist_high_fraction ${pick([0, 8, 50, 400])}`,
    'put /proc/sys/vm/drop_caches 1',
  ]),
]

const USUAL = [
  processes,
  processes,
  keptFiles,
  free,
  free,
  free,
  pages,
  compact,
  waitingPages,
  area,
]

/** Each seed leans one way, so that memory gets tight in that way. */
const LEANINGS = [
  [pages, pages, pages, free, free, free, spreadProcess, processes, pool, setting],
  [
    processes,
    processes,
    processes,
    free,
    free,
    free,
    files,
    spreadProcess,
    pages,
    setting,
    compact,
  ],
  [processes, processes, processes, free, free, waitingPages, waitingPages, pool, compact, pages],
  [processes, processes, files, files, files, free, free, waitingPages, pool, setting],
  [processes, processes, files, free, free, area, area, area, pages, pool, compact, waitingPages],
  [...USUAL, touch, touch, touch, touch],
  [...USUAL, objects, objects, objects, spreadFile],
  [...USUAL, compressed, compressed, compressed, pool],
  [...USUAL, knob, knob, knob, spreadFile],
  [...USUAL, exhaust, exhaust, knob, setting],
]
const leaning = LEANINGS[seed % LEANINGS.length]

/** Some flags of a slab's pages are by-products of how the kernel stores its lists. */
const flags = leaning.includes(objects) || leaning.includes(compressed) ? '' : ' flags 1; flags 2;'

const lines = [
  `# Random operations on nodes 1 and 2, seed ${seed}.`,
  '. "$(dirname "$0")/lib.sh"',
  '',
  'some() { if [ -e "$CTL/allocations/$1" ]; then items "$1" 1; fi; }',
  "counters() { echo $(vmstat 'pgmigrate_success|pgmigrate_fail|compact_stall|compact_success|compact_fail'); buddyinfo; }",
  'flags() { dd if="$KMEMFS/proc/kpageflags" bs=65536 skip=$((136 + 8 * $1)) count=7 2>/dev/null | md5sum; }',
  'nodes() { cat "$KMEMFS$NODES"/node[12]/meminfo; grep -h "^Node [12]" "$KMEMFS"/sys/kernel/debug/extfrag/*; }',
  `state() { buddyinfo; pagetypeinfo | digest 0; zoneinfo | digest 0; nodes | digest 0; numastat;${flags} }`,
  ...(leaning.includes(compressed) ? [ctl('zs_create_pool', 'z')] : []),
]
for (let step = 1; step <= STEPS; step++) {
  lines.push(...pick(leaning)())
  if (step % 14 === 0) lines.push('state')
}
console.log(lines.join('\n'))
