/** `kmemfs compare` */
import { parseShape } from '../../text/shape.js'
import { MAX_CHAIN, MIN_CHAIN } from '../../tree/control/zsmalloc.js'
import { parseBounded, parseChoice } from '../../text/values.js'
import { humanSize } from '../../text/format.js'
import { compressors } from '../../host/compressors.js'
import { Failure } from '../../host/failure.js'
import { asCalled } from '../../host/start.js'
import { DEFAULT_KERNEL, KERNELS } from '../../mm/kernels/kernels.js'
import { ALGORITHMS, type Compressor } from '../../mm/zram/compressor.js'
import { Measurement } from './measure.js'
import { renderJson, renderTable, type Row } from './report.js'
import { ALLOCATORS, runTrial, type Terms } from './trials.js'

interface Options {
  readonly algorithm?: string
  readonly free?: string
  readonly kernel?: string
  readonly chain?: string
  readonly json?: boolean
}

export async function compare(paths: string[], options: Options): Promise<void> {
  const terms = asCalled(() => termsOf(options))
  const algorithms = asCalled(() => algorithmsOf(options))
  const measurement = new Measurement(algorithms.map(load), terms.kernel.geometry.pageSize)
  const rows: Row[] = []
  try {
    await measurement.read(paths, (done, total) =>
      showProgress(
        `compressing: ${humanSize(done)}${total >= done ? ` of ${humanSize(total)}` : ''}`,
      ),
    )
    for (const [i, algorithm] of algorithms.entries()) {
      for (const allocator of Object.keys(ALLOCATORS)) {
        showProgress(`allocating: ${algorithm} in ${allocator}`)
        rows.push({
          algorithm,
          allocator,
          outcome: runTrial(allocator, measurement.lengthsOf(i), terms),
        })
      }
    }
  } finally {
    showProgress('')
  }
  const { pages, samePages } = measurement
  process.stdout.write((options.json ? renderJson : renderTable)({ terms, pages, samePages, rows }))
}

function termsOf({ kernel, chain, free }: Options): Terms {
  return {
    kernel: KERNELS[parseShape({ kernel }).kernel ?? DEFAULT_KERNEL],
    chain: chain === undefined ? undefined : parseBounded(chain, '--chain', MIN_CHAIN, MAX_CHAIN),
    freePercent:
      free === undefined ? undefined : parseBounded(free.replace(/%$/, ''), '--free', 0, 100),
  }
}

function algorithmsOf({ algorithm }: Options): string[] {
  if (algorithm === undefined) return ALGORITHMS.filter((name) => compressors.find(name))
  return [
    ...new Set(
      algorithm.split(',').map((name) => parseChoice(name.trim(), '--algorithm', ALGORITHMS)),
    ),
  ]
}

function load(name: string): Compressor {
  const compressor = compressors.find(name)
  if (compressor === undefined)
    throw new Failure(`the library for ${name} does not run on this machine; choose another`)
  return compressor
}

function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`)
}
