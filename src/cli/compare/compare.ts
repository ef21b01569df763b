/** `kmemfs compare` */
import { kernelNameOf, parseShape } from '../../text/shape.js'
import { MAX_CHAIN, MIN_CHAIN } from '../../tree/control/zsmalloc.js'
import { parseBounded, parseChoice } from '../../text/values.js'
import { humanSize } from '../../text/format.js'
import { compressors } from '../../host/compressors.js'
import { Failure } from '../../host/failure.js'
import { asCalled } from '../../host/start.js'
import { kernelFor } from '../../mm/kernels/kernels.js'
import { ALGORITHMS, type Compressor } from '../../mm/zram/compressor.js'
import { measureFiles, Measurement } from './measure.js'
import { renderJson, renderTable, type Comparison } from './report.js'
import { ALLOCATORS, runTrial, type Terms } from './trials.js'

interface Options {
  readonly algorithm?: string
  readonly free?: string
  readonly kernel?: string
  readonly pageSize?: string
  readonly chain?: string
  readonly json?: boolean
}

export async function compare(paths: string[], options: Options): Promise<void> {
  const terms = asCalled(() => termsOf(options))
  const algorithms = asCalled(() => algorithmsOf(options))
  // Larger pages are set against the usual ones, on the same kernel.
  const usualTerms = { ...terms, kernel: kernelFor(terms.kernel.name), freePercent: undefined }
  const measure = ({ kernel }: Terms): Measurement =>
    new Measurement(algorithms.map(load), kernel.geometry.pageSize)
  const measurement = measure(terms)
  const usual = usualTerms.kernel === terms.kernel ? undefined : measure(usualTerms)
  let comparison: Comparison
  try {
    await measureFiles(paths, usual ? [measurement, usual] : [measurement], (done, total) =>
      showProgress(
        `compressing: ${humanSize(done)}${total >= done ? ` of ${humanSize(total)}` : ''}`,
      ),
    )
    comparison = {
      ...runTrials(measurement, algorithms, Object.keys(ALLOCATORS), terms),
      withUsualPages: usual && runTrials(usual, algorithms, ['zsmalloc'], usualTerms),
    }
  } finally {
    showProgress('')
  }
  process.stdout.write((options.json ? renderJson : renderTable)(comparison))
}

function runTrials(
  measurement: Measurement,
  algorithms: readonly string[],
  allocators: readonly string[],
  terms: Terms,
): Comparison {
  const rows = []
  for (const [i, algorithm] of algorithms.entries()) {
    for (const allocator of allocators) {
      showProgress(`allocating: ${algorithm} in ${allocator}`)
      rows.push({
        algorithm,
        allocator,
        outcome: runTrial(allocator, measurement.lengthsOf(i), terms),
      })
    }
  }
  return { terms, pages: measurement.pages, samePages: measurement.samePages, rows }
}

function termsOf({ kernel, pageSize, chain, free }: Options): Terms {
  const shape = parseShape({ kernel, pageSize })
  return {
    kernel: kernelFor(kernelNameOf(shape), shape.pageSize),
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
