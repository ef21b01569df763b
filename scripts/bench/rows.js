// The benchmarks. Each yields rows of [work, kmemfs, peer, result, target, whether it is met].
import { spawnSync } from 'node:child_process'
import {
  closeSync,
  existsSync,
  mkdtempSync,
  openSync,
  readFileSync,
  readSync,
  rmSync,
  writeFileSync,
  writeSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { GCProfiler, getHeapStatistics } from 'node:v8'
import { compressors } from '../../dist/host/compressors.js'
import { boot } from '../../dist/index.js'
import {
  call,
  CTL,
  MAIN,
  median,
  milliseconds,
  pathOf,
  statusBytes,
  typical,
  withDaemon,
  withMount,
} from './measure.js'

const MB = 1e6
const ms = (time) => `${time.toFixed(0)} ms`
const us = (time) => `${(time * 1000).toFixed(0)} us`
const absent = (work, ours, peer) => [work, ours, `absent: ${peer}`, '', '', undefined]
const asFast = (work, ours, theirs, least) => [
  work,
  ms(ours),
  ms(theirs),
  `${(theirs / ours).toFixed(1)}x as fast`,
  `>= ${least}x`,
  theirs / ours >= least,
]
const asLong = (work, ours, theirs, most, unit) => [
  work,
  unit(ours),
  unit(theirs),
  `${(ours / theirs).toFixed(2)}x the time`,
  `<= ${most}x`,
  ours / theirs <= most,
]
const within = (work, value, most, unit) => [
  work,
  `${value.toFixed(value < 10 ? 2 : 0)} ${unit}`,
  '',
  '',
  `<= ${most} ${unit}`,
  value <= most,
]

const startTime = (...options) =>
  milliseconds(() => call(process.execPath, [MAIN, 'run', ...options, '--', 'true']))
const runTrue = (...options) => typical(9, () => startTime(...options))

async function inScratch(work) {
  const folder = mkdtempSync(join(tmpdir(), 'kmemfs-bench-'))
  try {
    return await work(folder)
  } finally {
    rmSync(folder, { recursive: true })
  }
}

const SCRIPTS = {
  'linux-6.1': ['pages', 'kmalloc', 'zsmalloc'],
  'linux-6.12': ['pages', 'kmalloc', 'zsmalloc'],
  'linux-6.12-distro': ['pages', 'kmalloc', 'zsmalloc', 'compact'],
}

/** How many times as fast as QEMU each transport should be. */
const TARGETS = { direct: 10, native: 6 }

/** The median of each measure. They take turns, as a shared machine's speed drifts by the minute. */
async function inRounds(rounds, measures) {
  const times = measures.map(() => [])
  for (let round = 0; round < rounds; round++)
    for (const [i, measure] of measures.entries()) times[i].push(await measure())
  return times.map(median)
}

export async function* workloads() {
  for (const [kernel, scripts] of Object.entries(SCRIPTS)) {
    const hasPeer = existsSync(join(tmpdir(), 'reference-kernel', kernel))
    const row = (work, ours, theirs, least) =>
      hasPeer
        ? asFast(work, ours, theirs, least)
        : absent(work, ms(ours), `scripts/reference-kernel/build ${kernel}`)
    const record = (script) =>
      hasPeer &&
      milliseconds(() => call(pathOf('scripts/reference-kernel/record'), [kernel, script]))
    const bootTime = () =>
      inScratch((folder) => {
        writeFileSync(`${folder}/empty.sh`, '')
        return record(`${folder}/empty.sh`)
      })
    const startUp = await inRounds(9, [() => startTime('--kernel', kernel), bootTime])
    yield row(`run -- true, ${kernel}`, ...startUp, 6)

    const machine = ['--machine', pathOf(`test/conformance/${kernel}/machine.json`)]
    for (const name of scripts) {
      const script = pathOf(`scripts/bench/${name}.sh`)
      const through = (transport) => () =>
        withMount([...machine, '--fuse', transport], (KMEMFS) =>
          milliseconds(() => call('sh', [script], { KMEMFS })),
        )
      const peer = async () => record(script) - (await bootTime())
      const [theirs, ...ours] = await inRounds(5, [peer, ...Object.keys(TARGETS).map(through)])
      for (const [i, [transport, least]] of Object.entries(TARGETS).entries())
        yield row(`${name}.sh, ${kernel}, ${transport}`, ours[i], theirs, least)
    }
  }
}

const buffer = Buffer.alloc(65536)

function readMeminfo(root) {
  const fd = openSync(`${root}/proc/meminfo`, 'r')
  while (readSync(fd, buffer) > 0);
  closeSync(fd)
}

function echo(root, file = 'kmalloc', line = 'x size=64') {
  const fd = openSync(`${root}/${CTL}/${file}`, 'w')
  writeSync(fd, `${line}\n`)
  closeSync(fd)
}

/** The median time of `action` on each root. They take turns, so that both see the same machine. */
function takingTurns(action, roots) {
  const times = roots.map(() => [])
  for (let round = 0; round < 60; round++) {
    roots.forEach((root, i) => {
      for (let n = 0; n < 100; n++) times[i].push(milliseconds(() => action(root)))
    })
  }
  return times.map(median)
}

export async function* latency() {
  const lxcfs = (root) => ['lxcfs', '--foreground', '--pidfile', `${root}.pid`, root]
  const hasLxcfs = process.getuid() === 0 && spawnSync('lxcfs', ['--version']).status === 0
  const work = 'read meminfo, direct against lxcfs'
  yield await withMount(['--fuse', 'direct'], (ours) => {
    if (!hasLxcfs)
      return absent(work, us(...takingTurns(readMeminfo, [ours])), 'the lxcfs package, and root')
    return withDaemon(lxcfs, (theirs) => {
      rmSync(`${theirs}.pid`, { force: true })
      return asLong(work, ...takingTurns(readMeminfo, [ours, theirs]), 1, us)
    })
  })
  yield* await onOneCpu(overheadRows)
}

/** Waking a thread on another CPU costs more than a request does, and would hide kmemfs's share. */
async function onOneCpu(measure) {
  const cpus = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]
  const pin = (list) => call('taskset', ['--cpu-list', '--pid', list, `${process.pid}`])
  pin(`${parseInt(cpus)}`)
  try {
    return await measure()
  } finally {
    pin(cpus)
  }
}

function overheadRows() {
  const nullFs = (root) => [process.execPath, pathOf('scripts/bench/null-fs.js'), root]
  return withMount(['--fuse', 'native'], (ours) =>
    withDaemon(nullFs, (theirs) =>
      Object.entries({ 'read meminfo': readMeminfo, echo }).map(([work, action]) =>
        asLong(
          `${work}, native against a do-nothing mount`,
          ...takingTurns(action, [ours, theirs]),
          1.2,
          us,
        ),
      ),
    ),
  )
}

export async function* zram() {
  const tar = `tar -C '${pathOf('.')}' -cf - node_modules '${process.execPath}' | head -c 256M`
  const data = spawnSync('sh', ['-c', tar], { maxBuffer: 1 << 29 }).stdout
  const lz4 = compressors.find('lz4')
  const alone = await typical(5, () =>
    milliseconds(() => {
      for (let at = 0; at + 4096 <= data.length; at += 4096)
        lz4.compress(data.subarray(at, at + 4096))
    }),
  )
  const time = await inScratch((folder) => {
    writeFileSync(`${folder}/data`, data)
    return typical(5, () =>
      withMount([], (root) => {
        writeFileSync(`${root}/sys/block/zram0/comp_algorithm`, 'lz4')
        writeFileSync(`${root}/sys/block/zram0/disksize`, '256M')
        return milliseconds(() =>
          call('dd', [`if=${folder}/data`, `of=${root}/dev/zram0`, 'bs=1M']),
        )
      }),
    )
  })
  yield asLong(
    `dd of ${(data.length / 2 ** 20).toFixed(0)} MiB into zram, against lz4 alone`,
    time,
    alone,
    2,
    ms,
  )
}

export async function* scale() {
  const terabyte = ['--memory', '1T', '--cpus', '256', '--nodes', '8']
  const resident = (options) => withMount(options, (_root, pid) => statusBytes(pid, 'VmHWM') / MB)
  yield asLong('boot 1 TiB, against 4 GiB', await runTrue(...terabyte), await runTrue(), 3, ms)
  yield within('resident memory of 1 TiB', await resident(terabyte), 300, 'MB')
  const distro = [...terabyte, '--kernel', 'linux-6.12-distro']
  yield within('the same on linux-6.12-distro', await resident(distro), 300, 'MB')
  yield within('resident memory of 64 GiB', await resident(['--memory', '64G']), 150, 'MB')

  // A first round lets the compiler finish, which would otherwise flatter the larger count.
  const live = (count) =>
    withMount([], (root, pid) => {
      const before = statusBytes(pid, 'VmRSS')
      const round = (n) =>
        milliseconds(() => [
          echo(root, 'kmalloc', `k size=64 count=${n}`),
          echo(root, 'free', 'k percent=50'),
          echo(root, 'free', 'k'),
        ])
      round(1e6)
      round(1e6)
      return [round(count) / count, (statusBytes(pid, 'VmHWM') - before) / count]
    })
  const [few, many] = [await live(1e6), await live(1e7)]
  yield asLong(
    'each of 10 million objects, against 1 million',
    many[0],
    few[0],
    1.5,
    (time) => `${(time * 1e6).toFixed(0)} ns`,
  )
  yield within('host memory for each of 10 million', many[1], 32, 'bytes')
}

export async function* garbage() {
  const COUNT = 1e6
  const machine = boot({ memory: '16G' })
  machine.control('zs_create_pool', 'z')
  for (const [file, terms] of [
    ['alloc_pages', ''],
    ['kmalloc', 'size=8-1024'],
    ['zs_malloc', 'pool=z size=100-3000'],
  ]) {
    const round = () => [
      machine.control(file, `x ${terms} count=${COUNT}`),
      machine.control('free', 'x'),
    ]
    for (let warm = 0; warm < 3; warm++) round()
    const profiler = new GCProfiler()
    const before = getHeapStatistics().used_heap_size
    profiler.start()
    round()
    const collected = profiler
      .stop()
      .statistics.reduce(
        (sum, gc) =>
          sum + gc.beforeGC.heapStatistics.usedHeapSize - gc.afterGC.heapStatistics.usedHeapSize,
        0,
      )
    yield within(
      `garbage for each ${file} and free`,
      (getHeapStatistics().used_heap_size + collected - before) / COUNT,
      1,
      'bytes',
    )
  }
}
