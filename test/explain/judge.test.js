// Each generation's rules. The figures are chosen so that another generation would answer otherwise.
import t from 'tap'
import { failure, kill, zone } from './logs.js'
import { explain } from './support.js'

const one = (text) => explain(text)[0]
const causeOf = (text) => one(text).cause

const ATOMIC = '0xa20(GFP_ATOMIC)'
const KERNEL = '0xcc0(GFP_KERNEL)'
const USER = '0x100cca(GFP_HIGHUSER_MOVABLE)'

t.test('the counter decides, and not the sum of the lists', async (t) => {
  t.equal(
    causeOf(failure('5.10.1', 0, KERNEL, zone('Normal', '5000U', { free: 1000 }))),
    'watermark',
  )
  t.equal(
    causeOf(failure('5.10.1', 0, KERNEL, zone('Normal', '900U', { free: 1001 }))),
    'not-visible',
  )
})

t.test('an atomic request may go down to three eighths of min', async (t) => {
  t.equal(causeOf(failure('5.10.1', 0, ATOMIC, zone('Normal', '375U'))), 'watermark')
  t.equal(causeOf(failure('5.10.1', 0, ATOMIC, zone('Normal', '376U'))), 'not-visible')
})

t.test('before 4.4, a request that cannot wait gets a quarter off without any flag', async (t) => {
  t.equal(causeOf(failure('3.10.0', 0, '0x0', zone('Normal', '800U'))), 'not-visible')
  t.equal(
    causeOf(failure('4.9.0', 0, '0x2000000(GFP_NOWAIT)', zone('Normal', '800U'))),
    'watermark',
  )
})

t.test('before 4.4, each order has a watermark of its own', async (t) => {
  // 247 pages count in blocks of order 2 or more, against a quarter of 1000.
  const normal = zone('Normal', '5000U 2U 62U', { free: 5254 })
  t.equal(causeOf(failure('4.3.0', 2, '0xd0', normal)), 'fragmentation')
  t.equal(causeOf(failure('4.4.0', 2, '0x24000c0', normal)), 'not-visible')
})

t.test('the last try before a kill uses the high mark', async (t) => {
  t.equal(causeOf(kill('5.4.0', 0, USER, zone('Normal', '1500M'))), 'watermark')
  t.equal(causeOf(kill('5.4.0', 0, USER, zone('Normal', '1501M'))), 'not-visible')
})

t.test('the boost counts, but not for one atomic page', async (t) => {
  const boosted = zone('Normal', '300U 100U', { min: 2000, boost: 1000 })
  t.equal(causeOf(failure('6.1.0', 0, ATOMIC, boosted)), 'not-visible')
  t.match(one(failure('6.1.0', 1, ATOMIC, boosted)), {
    cause: 'watermark',
    words: /boost_factor to 0/,
  })
})

t.test('a boost that the kernel does not print shows in the gaps between the marks', async (t) => {
  const boosted = zone('Normal', '2000U', { min: 3000, low: 3250, high: 3500 })
  t.match(one(failure('5.4.0', 0, KERNEL, boosted)).words, /boost_factor to 0.*at least 7.8 MiB/)
  t.notMatch(one(failure('5.4.0', 0, KERNEL, zone('Normal', '900U'))).words, 'boost')
})

t.test('a request that could never be served', async (t) => {
  const empty = zone('DMA', '0', { min: 0, managed: 0 })
  t.match(one(failure('5.7.0', 6, '0x1(GFP_DMA)', empty)).words, /DMA zone has no memory at all/)
  t.match(
    one(failure('3.2.0', 11, '0xd0', zone('Normal', '9000U'))).words,
    /no block larger than 4 MiB/,
  )
})

t.test('free CMA pages serve only movable requests', async (t) => {
  const lent = zone('Normal', '500U 0 0 0 0 0 0 0 0 0 4C', { free_cma: 4096 })
  t.equal(causeOf(failure('5.10.1', 0, KERNEL, lent)), 'cma')
  t.equal(causeOf(failure('5.10.1', 0, USER, lent)), 'not-visible')
  const inPieces = zone('Normal', '5000U 0 0 0 0 2C', { free_cma: 64 })
  t.equal(causeOf(failure('5.10.1', 4, KERNEL, inPieces)), 'cma')
  t.equal(causeOf(failure('5.10.1', 6, KERNEL, inPieces)), 'fragmentation')
})

t.test('the high-atomic reserve', async (t) => {
  const reserved = zone('Normal', '5000U 0 0 2H')
  t.equal(causeOf(failure('5.4.0', 3, KERNEL, reserved)), 'highatomic')
  t.equal(causeOf(failure('5.4.0', 3, ATOMIC, reserved)), 'not-visible')
  t.equal(causeOf(failure('5.4.0', 3, KERNEL, zone('Normal', '5000U 0 0 2MH'))), 'not-visible')
  t.equal(causeOf(failure('5.4.0', 3, KERNEL, zone('Normal', '5000U 0 0 2I'))), 'fragmentation')

  const allReserved = zone('Normal', '900H')
  for (const [release, cause] of Object.entries({
    '6.1.115': 'highatomic',
    '6.1.116': 'not-visible',
  }))
    t.equal(
      causeOf(failure(release, 0, ATOMIC, allReserved)),
      cause,
      `one atomic page on ${release}`,
    )

  const mostlyUsed = zone('Normal', '1500U 10H', { reserved_highatomic: 1024 })
  t.equal(causeOf(failure('6.6.0', 0, KERNEL, mostlyUsed)), 'highatomic')
  t.equal(causeOf(failure('6.12.0', 0, KERNEL, mostlyUsed)), 'not-visible')
})

t.test("the entry of lowmem_reserve[] is that of the request's highest zone", async (t) => {
  const pc = [
    zone('DMA', '3000U', { min: 16, reserve: '0 2000 9000 9000' }),
    zone('DMA32', '500U', { reserve: '0 0 7000 7000' }),
    zone('Normal', '500U'),
  ]
  t.same(one(failure('5.4.0', 0, KERNEL, ...pc)).stops, {
    '0.Normal': 'watermark',
    '0.DMA32': 'watermark',
    '0.DMA': 'lowmem-reserve',
  })
  t.has(one(failure('5.4.0', 0, '0xcc4(GFP_KERNEL|GFP_DMA32)', ...pc)).stops, {
    '0.Normal': 'barred',
    '0.DMA': 'none',
  })
  const i386 = [
    zone('DMA', '3000U', { min: 16, reserve: '0 800 9000 9000' }),
    zone('Normal', '500U', { reserve: '0 0 60000 60000' }),
    zone('HighMem', '90000M', { min: 128 }),
  ]
  t.match(one(failure('3.2.0', 0, '0xd0', ...i386)), {
    stops: { '0.DMA': 'none', '0.HighMem': 'barred' },
    words: /64-bit kernel[^]*do not show why DMA refused/,
  })
})

t.test('a request that is bound to a node was on one that would refuse it', async (t) => {
  const nodes = [zone('Node 0 Normal', '0 0 0 0 0 9000M'), zone('Node 1 Normal', '9000U')]
  t.has(one(failure('6.1.0', 3, '0x200a20(GFP_ATOMIC|__GFP_THISNODE)', ...nodes)), {
    cause: 'fragmentation',
    stops: { '0.Normal': 'barred', '1.Normal': 'fragmentation' },
  })
  t.has(one(failure('6.1.0', 3, `${KERNEL}, nodemask=0`, ...nodes)), {
    cause: 'not-visible',
    stops: { '0.Normal': 'none', '1.Normal': 'barred' },
  })
})

t.test('any page size', async (t) => {
  const answer = one(
    failure('5.14.0', 2, KERNEL, zone('Node 0 Normal', '9000U 5U', { pageKib: 64 })),
  )
  t.match(answer, { pageSize: 65536, cause: 'fragmentation', words: /could not get 256 KiB/ })
})

t.test('flags: names win, and a bare number is read by its generation', async (t) => {
  const normal = zone('Normal', '1U')
  t.equal(one(failure('3.10.0', 0, '0xcc0(GFP_ATOMIC)', normal)).gfp, 'GFP_ATOMIC')
  t.equal(one(failure('2.6.32', 1, '0x4020', normal)).gfp, 'GFP_ATOMIC|__GFP_COMP')
  t.equal(one(failure('4.4.0', 1, '0x2084020', normal)).gfp, 'GFP_ATOMIC|__GFP_COMP')
  t.notMatch(one(failure('4.4.0', 1, '0x2084020', normal)).words, 'assumed')
  t.match(one(failure(undefined, 1, '0x2084020', normal)), {
    gfp: 'GFP_ATOMIC|__GFP_COMP',
    words: /assumed to be numbered as in Linux 4.4 to 4.9/,
  })
  t.match(one(failure('3.10.0', 0, '0x80000d0', normal)), {
    gfp: 'GFP_KERNEL|0x8000000',
    words: /no flag 0x8000000/,
  })
})

t.test('what is missing is named, and nothing is guessed', async (t) => {
  const whole = failure(
    '5.4.0',
    4,
    KERNEL,
    zone('DMA32', '3000U', { reserve: '0 0 7000 7000' }),
    zone('Normal', '9000U'),
  )
  t.equal(causeOf(whole), 'fragmentation')
  for (const [lost, words] of [
    [/^Normal: .*\n/m, /Normal, its free lists are missing/],
    [/^Normal.*\n/gm, /Normal, its line is missing/],
    [/Mem-Info[^]*/, /no figures for the zones/],
  ]) {
    const answer = one(whole.replace(lost, ''))
    t.match(answer, { cause: 'not-visible', words })
    t.match(answer.words, /Get the whole report/)
    t.notMatch(answer.words, /succeed/)
  }
  t.equal(
    causeOf(whole.replace(/(Normal: \S+ \S+ 0\*8kB).*/, '$1')),
    'fragmentation',
    'the rest must be 0',
  )
  t.equal(one(whole.replace('lowmem_reserve[]: 0 0 7000 7000\n', '')).stops['0.DMA32'], 'unknown')
})

t.test('a kill that SysRq asked for has no cause in the figures', async (t) => {
  t.match(one(kill('5.4.0', -1, KERNEL, zone('Normal', '1U'))), {
    cause: 'not-visible',
    words: /SysRq-f/,
  })
})

t.test('a cgroup of version 1', async (t) => {
  const [answer, ...others] =
    explain(`job invoked oom-killer: gfp_mask=0xd0, order=0, oom_score_adj=0
Task in /docker/ab/c killed as a result of limit of /docker/ab
memory: usage 102400kB, limit 102400kB, failcnt 7
memory+swap: usage 102400kB, limit 204800kB, failcnt 0
Memory cgroup stats for /docker/ab: cache:0KB rss:30000KB inactive_anon:0KB active_anon:30000KB
Memory cgroup stats for /docker/ab/c: cache:70000KB rss:2400KB inactive_anon:70000KB active_anon:2400KB
Memory cgroup out of memory: Kill process 41 (sh) score 9 or sacrifice child
Killed process 42 (job) total-vm:9000kB, anon-rss:2400kB, file-rss:0kB`)
  t.same(others, [])
  t.has(answer, { kind: 'cgroup-oom', cause: 'cgroup-limit', largestHolder: 'shmem' })
  t.match(
    answer.words,
    /killed job \(pid 42[^]*\/docker\/ab\.\n.*100 MiB.*not the machine's[^]*limit_in_bytes/,
  )
})

t.test("vmalloc's messages, old and new, are one report each", async (t) => {
  const gap = 'vmap allocation for size 8392704 failed: use vmalloc=<size> to increase size.\n'
  const pages = failure('3.10.0', 0, '0xd2', zone('Normal', '1U'))
  for (const [text, cause] of [
    [gap, 'vmalloc-space'],
    [`${gap}vmalloc: allocation failure: 8388608 bytes\n${pages}`, 'vmalloc-space'],
    [
      `${gap}job: vmalloc: allocation failure: 8388608 bytes, mode:0x14000c0(GFP_KERNEL)`,
      'vmalloc-space',
    ],
    [`vmalloc: allocation failure, allocated 4096 of\n8388608 bytes\n${pages}`, 'watermark'],
    [`job: vmalloc error: size 4096, failed to allocate pages, mode:${KERNEL}`, 'not-visible'],
  ])
    t.strictSame(
      explain(text).map((each) => [each.kind, each.cause]),
      [['vmalloc-failure', cause]],
    )
})
