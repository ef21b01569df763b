#!/usr/bin/env node
// Prints a random case for linux-6.12-distro: pages, processes, files, huge pages, CMA, compaction
// and the reclaim of files. usage: random-distro-case.js SEED
//
// The real kernel lives on node 0, so a case allocates from nodes 1 and 2 and looks only there. It
// cannot kill the probe's processes, so a case keeps what cannot be reclaimed within a budget. No
// file is read twice: once there are active pages, the real kernel's reclaim depends on timing.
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
]

const lines = [
  `# Random operations on nodes 1 and 2, seed ${seed}.`,
  '. "$(dirname "$0")/lib.sh"',
  '',
  'some() { if [ -e "$CTL/allocations/$1" ]; then items "$1" 1; fi; }',
  "counters() { echo $(vmstat 'pgmigrate_success|pgmigrate_fail|compact_stall|compact_success|compact_fail'); buddyinfo; }",
  'flags() { dd if="$KMEMFS/proc/kpageflags" bs=65536 skip=$((136 + 8 * $1)) count=7 2>/dev/null | md5sum; }',
  'state() { buddyinfo; pagetypeinfo | digest 0; zoneinfo | digest 0; flags 1; flags 2; }',
]
for (let step = 1; step <= STEPS; step++) {
  lines.push(...pick(LEANINGS[seed % LEANINGS.length])())
  if (step % 14 === 0) lines.push('state')
}
console.log(lines.join('\n'))
