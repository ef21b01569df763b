#!/usr/bin/env node
// Prints a random case of SLUB on several nodes, with merging, for linux-6.12-distro.
//
// The real kernel lives on node 0, so objects come from nodes 1 and 2. A case's caches must not
// merge with those that the kernel itself uses, so they are reclaimable or have unusual sizes.
import { allocation, choicesFrom, ctl } from './random-choices.js'

const { seed, between, pick, chance, upTo, cpu, drawn, name, free } = choicesFrom(
  process.argv[2],
  'random-slab-case.js SEED',
)

const CACHES = ['t_0', 't_1', 't_2', 't_3', 't_4', 't_5']
const ATTRIBUTES =
  'aliases object_size slab_size align slabs partial objects objects_partial total_objects cpu_slabs slabs_cpu_partial'

/** Few sizes, so that caches meet. */
const smallSizes = [upTo(300), upTo(1500), pick([64, 96, 192, 512])]
const unusualSizes = [between(1400, 1700), between(2400, 2800), between(9000, 12000)]

const cache = () => pick(CACHES)
const place = () => pick(['cpu=1', 'cpu=1', `node=1 ${cpu()}`, `node=2 ${cpu()}`])
const effort = () => `gfp=${pick(['GFP_NOWAIT', 'GFP_NOWAIT', 'GFP_NOWAIT|__GFP_THISNODE'])}`

function create(cacheName) {
  const isSmall = chance(60)
  const size = pick(isSmall ? smallSizes : unusualSizes) + between(0, 4)
  const flags = [isSmall && 'SLAB_RECLAIM_ACCOUNT', chance(25) && 'SLAB_HWCACHE_ALIGN'].filter(
    Boolean,
  )
  return ctl(
    'kmem_cache_create',
    `${cacheName} size=${size} ctor=${Number(chance(15))}`,
    chance(15) && `align=${2 ** between(3, 6)}`,
    flags.length > 0 && `flags=${flags.join('|')}`,
    cpu(),
  )
}

const take = () =>
  allocation(
    'kmem_cache_alloc',
    name('s'),
    `cache=${cache()} count=${upTo(1200)}`,
    effort(),
    place(),
  )

function kmalloc() {
  const low = upTo(6000)
  const size = `size=${low}-${Math.min(8192, low + upTo(2000))} count=${upTo(500)}`
  return allocation('kmalloc', name('k'), size, `${effort()}|__GFP_RECLAIMABLE`, drawn(), place())
}

function remake() {
  const victim = cache()
  return `${ctl('kmem_cache_destroy', victim, cpu())}\n${create(victim)}`
}

function tune() {
  const attribute = pick([
    `min_partial ${between(0, 8)}`,
    `cpu_partial ${pick([0, between(1, 200)])}`,
    `remote_node_defrag_ratio ${pick([0, 100])}`,
  ])
  return `put /sys/kernel/slab/${cache()}/${attribute}`
}

/** Leaves node 1 with scattered single pages or none, so that requests fall back. */
const squeeze = () =>
  [
    ctl('alloc_pages', 'fill count=max node=1 gfp=GFP_NOWAIT|__GFP_THISNODE', cpu()),
    ctl('free', `fill every=2 count=${upTo(4000)}`, cpu()),
  ].join('\n')

const STEPS = [
  [take, 10],
  [() => free('s'), 8],
  [kmalloc, 2],
  [() => free('k'), 2],
  [() => ctl('kmem_cache_shrink', cache(), cpu()), 1],
  [remake, 3],
  [tune, 2],
  [() => 'look', 1],
].flatMap(([step, weight]) => Array(weight).fill(step))

const steps = Array.from({ length: 90 }, () => pick(STEPS)())
if (chance(50)) steps.splice(between(20, 60), 0, squeeze())

console.log(`# Made by random-slab-case.js ${seed}.
. "$(dirname "$0")/lib.sh"

look() {
	slabinfo t_
	slabinfo kmalloc-rcl | digest 1
	for cache in ${CACHES.join(' ')}; do
		echo "$cache -> $(readlink "$KMEMFS/sys/kernel/slab/$cache")"
		(cd "$KMEMFS/sys/kernel/slab/$cache" && cat ${ATTRIBUTES}) | tr '\\n' '|'
		echo
	done
	for node in 1 2; do meminfo $node 'Slab|SReclaimable|SUnreclaim'; done
	buddyinfo
	numastat
}

${[...CACHES.map(create), ...steps].join('\n')}
look`)
