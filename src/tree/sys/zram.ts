/** zram's files: `dev/zramN`, `sys/block/zramN` and `sys/class/zram-control`. */
import { KernelError } from '../../mm/errors.js'
import type { Machine } from '../../mm/machine.js'
import { DEFAULT_ALGORITHM } from '../../mm/zram/compressor.js'
import type { ZramDevice } from '../../mm/zram/device.js'
import { ZRAM_MAJOR } from '../../mm/zram/zram.js'
import { humanSize, quoted, right } from '../../text/format.js'
import { parseDecimal, parseMemorySize } from '../../text/kernel-values.js'
import { invalid } from '../../text/values.js'
import {
  actionFile,
  type DataFile,
  type Directory,
  directory,
  Remark,
  valueFile,
} from '../../vfs/nodes.js'

const SECTOR_BYTES = 512

export interface ZramFormat {
  readonly algorithmAfterReset: 'kept' | 'default'
  readonly algorithms: readonly string[]
  readonly invalidIoWidth: number
}

export function deviceFile(device: ZramDevice): DataFile {
  return {
    kind: 'data',
    readHasEffect: true,
    size: () => device.sizeBytes,
    readAt: (target, offset) => device.disk?.read(target, offset) ?? 0,
    writeAt(source, offset) {
      const { name, disk } = device
      if (device.isSwap)
        throw new KernelError('ETXTBSY', `${name} is in use as swap; swapoff it first`)
      if (disk === undefined)
        throw new KernelError(
          'ENOSPC',
          `${name} has no size; write one to sys/block/${name}/disksize`,
        )
      return disk.write(source, offset)
    },
  }
}

export function deviceDirectory(
  machine: Machine,
  device: ZramDevice,
  format: ZramFormat,
): Directory {
  const algorithms = (): string =>
    format.algorithms
      .filter((name) => machine.compressors.find(name) !== undefined)
      .map((name) => (name === device.algorithm ? `[${name}] ` : `${name} `))
      .join('')

  return directory({
    comp_algorithm: valueFile(algorithms, (name) => device.setAlgorithm(name)),
    compact: actionFile(() => {
      if (device.disk === undefined)
        throw invalid(`${device.name} has no size, so nothing to compact`)
      device.disk.pool.compact()
    }),
    dev: valueFile(() => `${ZRAM_MAJOR}:${device.number}`),
    disksize: valueFile(
      () => device.sizeBytes,
      (line) => takeSize(line, (bytes) => device.setSize(bytes)),
    ),
    initstate: valueFile(() => Number(device.disk !== undefined)),
    io_stat: valueFile(() => ioStat(device, format)),
    // There is a stream for each CPU. The kernel takes a write, for old tools, and ignores it.
    max_comp_streams: valueFile(
      () => machine.memory.cpus,
      () => {},
    ),
    mem_limit: actionFile((line) =>
      takeSize(
        line,
        (bytes) =>
          (device.limitPages = machine.geometry.pagesFor(Math.min(bytes, Number.MAX_SAFE_INTEGER))),
      ),
    ),
    mem_used_max: actionFile((line) => {
      if (!/^\+?0+$/.test(line)) throw invalid('write 0 to start the peak afresh')
      if (device.disk) device.disk.peakPoolPages = device.disk.pool.totalPages
    }),
    mm_stat: valueFile(() => mmStat(device, machine.geometry.pageSize)),
    reset: actionFile((line) => {
      parseDecimal(line, 1, Infinity, 'unsigned short')
      const { algorithm } = device
      device.reset()
      device.setAlgorithm(format.algorithmAfterReset === 'kept' ? algorithm : DEFAULT_ALGORITHM)
    }),
    size: valueFile(() => device.sizeBytes / SECTOR_BYTES),
    stat: valueFile(() => blockStat(device, machine.geometry.pageSize)),
  })
}

export function zramControl({ zram }: Machine): Directory {
  return directory({
    hot_add: { kind: 'text', readHasEffect: true, render: () => `${zram.add().number}\n` },
    hot_remove: actionFile((line) => zram.remove(parseDecimal(line, 0, Infinity, 'int'))),
  })
}

/** The kernel takes `1.5G` for one byte and `010M` for 8M without a word. The log has that word. */
function takeSize(text: string, use: (bytes: number) => void): void {
  const { bytes, ignored } = parseMemorySize(text)
  if (ignored === text) throw invalid(`${quoted(text)} is not a size; write one like 512M`)
  use(bytes)
  if (!/^(i?b)?\s*$/i.test(ignored) || /^0\d/.test(text))
    throw new Remark(
      `read as ${humanSize(bytes)}, as the kernel does; write a whole number like 1536M`,
    )
}

function columns(values: readonly (number | undefined)[]): string {
  return values.map((value) => right(value ?? 0, 8)).join(' ')
}

function mmStat({ disk, limitPages }: ZramDevice, pageSize: number): string {
  const bytes = (pages = 0): number => pages * pageSize
  return columns([
    bytes(disk?.storedPages),
    disk?.compressedBytes,
    bytes(disk?.pool.totalPages),
    bytes(limitPages),
    bytes(disk?.peakPoolPages),
    disk?.samePages,
    disk?.pool.pagesCompacted,
    disk?.hugePages,
    disk?.hugePagesEver,
  ])
}

/** Reads do not fail here, and a request cannot be misaligned. */
function ioStat({ disk }: ZramDevice, format: ZramFormat): string {
  return `${columns([0, disk?.failedWrites])} ${right(0, format.invalidIoWidth)} ${columns([disk?.freeNotices])}`
}

/** Each page is one request. Nothing is merged, queued or flushed, and nothing takes time. */
function blockStat({ disk }: ZramDevice, pageSize: number): string {
  const traffic = (requests = 0, pages = 0): number[] => [
    requests,
    0,
    (pages * pageSize) / SECTOR_BYTES,
    0,
  ]
  const reads = traffic(disk?.pagesRead, disk?.pagesRead)
  const writes = traffic(disk?.pagesWritten, disk?.pagesWritten)
  return columns([
    ...reads,
    ...writes,
    0,
    0,
    0,
    ...traffic(disk?.discards, disk?.pagesDiscarded),
    0,
    0,
  ])
}
