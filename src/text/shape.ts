/** What may be said of a machine in a few words: by options, or on a scenario's `machine` line. */
import { KernelError } from '../mm/errors.js'
import { MAX_CPUS, MAX_NODES } from '../mm/hardware.js'
import { KERNEL_NAMES, type KernelName } from '../mm/kernels/kernel.js'
import { GIB } from '../mm/memory/units.js'
import { parseBounded, parseChoice, parsePairs } from './values.js'

export const DEFAULT_MEMORY_BYTES = 4 * GIB
export const DEFAULT_CPUS = 4

export interface Shape {
  readonly kernel?: KernelName
  readonly memoryBytes?: number
  readonly cpus?: number
  readonly nodes?: number
}

export interface ShapeText {
  readonly kernel?: string
  readonly memory?: string
  readonly cpus?: string
  readonly nodes?: string
}

export interface MachineLine {
  readonly shape: Shape
  /** A journal's line has these two. */
  readonly version?: string
  readonly blueprint?: string
}

/** Only what was given is set, so that one shape can be spread over another. */
export function parseShape({ kernel, memory, cpus, nodes }: ShapeText): Shape {
  return {
    ...(kernel !== undefined && { kernel: parseChoice(kernel, 'kernel', KERNEL_NAMES) }),
    ...(memory !== undefined && { memoryBytes: parseBounded(memory, 'memory', 1, Infinity) }),
    ...(cpus !== undefined && { cpus: parseCount(cpus, 'cpus', MAX_CPUS) }),
    ...(nodes !== undefined && { nodes: parseCount(nodes, 'nodes', MAX_NODES) }),
  }
}

/** `text` is what follows the word `machine`. */
export function parseMachineLine(text: string): MachineLine {
  const pairs = parsePairs(text, ['kernel', 'memory', 'cpus', 'nodes', 'version', 'blueprint'])
  return {
    shape: parseShape(Object.fromEntries(pairs)),
    version: pairs.get('version'),
    blueprint: pairs.get('blueprint'),
  }
}

function parseCount(text: string, what: string, limit: number): number {
  const count = parseBounded(text, what, 1, Infinity)
  if (count > limit) throw new KernelError('E2BIG', `a machine has at most ${limit} ${what}`)
  return count
}
