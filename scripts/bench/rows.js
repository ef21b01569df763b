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

const runTrue = (...options) =>
  typical(9, () =>
    milliseconds(() => call(process.execPath, [MAIN, 'run', ...options, '--', 'true'])),
  )

async function inScratch(work) {
  const folder = mkdtempSync(join(tmpdir(), 'kmemfs-bench-'))
  try {
    return await work(folder)
  } finally {
    rmSync(folder, { recursive: true })
  }
}

export async function* workloads() {
  for (const kernel of ['linux-6.1', 'linux-6.12']) {
    const hasPeer = existsSync(join(tmpdir(), 'reference-kernel', kernel))
    const peer = `scripts/reference-kernel/build ${kernel}`
    const record = (script) =>
      typical(3, () =>
        milliseconds(() => call(pathOf('scripts/reference-kernel/record'), [kernel, script])),
      )
    const bootTime =
      hasPeer &&
      (await inScratch(
        (folder) => (writeFileSync(`${folder}/empty.sh`, ''), record(`${folder}/empty.sh`)),
      ))
    const ours = await runTrue('--kernel', kernel)
    yield hasPeer
      ? asFast(`run -- true, ${kernel}`, ours, bootTime, 6)
      : absent(`run -- true, ${kernel}`, ms(ours), peer)

    for (const name of ['pages', 'kmalloc', 'zsmalloc']) {
      const script = pathOf(`scripts/bench/${name}.sh`)
      const machine = ['--machine', pathOf(`test/conformance/${kernel}/machine.json`)]
      const time = await typical(5, () =>
        withMount(machine, (KMEMFS) => milliseconds(() => call('sh', [script], { KMEMFS }))),
      )
      yield hasPeer
        ? asFast(`${name}.sh, ${kernel}`, time, (await record(script)) - bootTime, 10)
        : absent(`${name}.sh, ${kernel}`, ms(time), peer)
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

/** Waking a thread on another CPU costs more than a request does, and where threads land is luck. */
export async function* latency() {
  const cpus = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]
  const pin = (list) => call('taskset', ['--cpu-list', '--pid', list, `${process.pid}`])
  pin(`${parseInt(cpus)}`)
  try {
    yield* latencyRows()
  } finally {
    pin(cpus)
  }
}

async function* latencyRows() {
  const nullFs = (root) => [process.execPath, pathOf('scripts/bench/null-fs.js'), root]
  const lxcfs = (root) => ['lxcfs', '--foreground', '--pidfile', `${root}.pid`, root]
  const hasLxcfs = process.getuid() === 0 && spawnSync('lxcfs', ['--version']).status === 0
  yield* await withMount([], async (ours) => {
    const rows = await withDaemon(nullFs, (theirs) => [
      asLong(
        'read meminfo, against a do-nothing mount',
        ...takingTurns(readMeminfo, [ours, theirs]),
        1.2,
        us,
      ),
      asLong('echo, against a do-nothing mount', ...takingTurns(echo, [ours, theirs]), 1.2, us),
    ])
    const work = 'read meminfo, against lxcfs'
    if (!hasLxcfs) return [...rows, absent(work, rows[0][1], 'the lxcfs package, and root')]
    return withDaemon(lxcfs, (theirs) => {
      rmSync(`${theirs}.pid`, { force: true })
      return [...rows, asLong(work, ...takingTurns(readMeminfo, [ours, theirs]), 1, us)]
    })
  })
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
