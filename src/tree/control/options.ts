/** The subjects and keys that several control files share. */
import { MAX_LIVE_ITEMS } from '../../allocations/groups.js'
import { KernelError } from '../../mm/errors.js'
import { isPowerOfTwo } from '../../mm/memory/units.js'
import type { MemoryPolicy } from '../../mm/page/memory-policy.js'
import { quoted, suggestion } from '../../text/format.js'
import { parseGfp } from '../../text/gfp.js'
import { parseList } from '../../text/number-sets.js'
import {
  invalid,
  parseBounded,
  parseChoice,
  parseName,
  parseNumber,
  parseRange,
} from '../../text/values.js'
import { defaulted, type Option, optional, required, type Subject } from './control.js'
import type { Environment } from './environment.js'

export function newName(form: string): Subject<string> {
  return { form, parse: parseName }
}

/** Things that one control file makes and others name. */
export class Kind<T> {
  constructor(
    private readonly noun: string,
    private readonly maker: string,
    private readonly members: (env: Environment) => ReadonlyMap<string, T>,
  ) {}

  find(env: Environment, name: string): T {
    const members = this.members(env)
    const member = members.get(name)
    if (member !== undefined) return member
    const remedy = suggestion(name, [...members.keys()], `make it with ${this.maker}`)
    throw new KernelError('ENOENT', `there is no ${this.noun} ${quoted(name)}; ${remedy}`)
  }

  get subject(): Subject<T> {
    return {
      form: this.noun.toUpperCase(),
      parse: (word, env) => this.find(env, parseName(word)),
    }
  }

  /** It gives the name, to be looked up once the whole line is known to be well formed. */
  get option(): Option<string> {
    return required(this.noun.toUpperCase(), `a ${this.noun} made with ${this.maker}`, parseName)
  }
}

export function bounded(
  fallback: number,
  summary: string,
  low: number,
  high: number,
): Option<number> {
  return defaulted(String(fallback), summary, (text, key) => parseBounded(text, key, low, high))
}

export const order = defaulted('0', 'the block has 2^order pages', (text, key, { machine }) =>
  parseBounded(text, key, 0, machine.geometry.topOrder),
)

export const seed = bounded(1, 'starts the random choices', 1, 2 ** 32 - 1)

export const percent = bounded(100, 'the chance of each, in percent', 0, 100)

export const size = required('SIZE', 'bytes, or LO-HI to draw a size for each', parseRange)

export const align = optional('BYTES', 'a power of two', (text, key) => {
  const bytes = parseNumber(text, key)
  if (bytes === 0 || isPowerOfTwo(bytes)) return bytes || undefined
  throw invalid(`align is ${bytes}; it must be a power of two`)
})

/** `max` is Infinity. */
export function parseCount(text: string, key: string): number {
  return text.toLowerCase() === 'max' ? Infinity : parseNumber(text, key)
}

export const count = defaulted(
  '1',
  'how many, or max to go on until memory runs out',
  (text, key) => {
    const value = parseCount(text, key)
    if (value === Infinity || value <= MAX_LIVE_ITEMS) return value
    throw new KernelError('E2BIG', `count is at most ${MAX_LIVE_ITEMS}; ask for fewer, or for max`)
  },
)

export const gfp = defaulted(
  'GFP_KERNEL',
  'GFP flags, joined by |',
  (text, _key, { machine, log }) => parseGfp(text, machine.kernel.gfp, (note) => log.add(note)),
)

export const cpu: Option<number> = {
  ...defaulted('0', 'the CPU that makes the call', (text, key, { machine }) =>
    parseBounded(text, key, 0, machine.memory.cpus - 1),
  ),
  placesLine: true,
}

/** For items whose CPUs may be a guest's. The action checks it. */
export const anyCpu = defaulted('0', cpu.summary, parseNumber)

export function assertCpu(number: number, cpus: number): void {
  if (number >= cpus) throw invalid(`cpu is ${number}; it must be from 0 to ${cpus - 1}`)
}

export const node = optional(
  'N',
  "the node to try first; by default the CPU's",
  (text, key, { machine }) => parseBounded(text, key, 0, machine.memory.nodes.length - 1),
)

export const policy = optional(
  'MODE:NODES',
  'where its pages go: bind:NODES, prefer:NODE or interleave:NODES',
  (text, key, { machine }): MemoryPolicy => {
    const [, word, list = ''] = /^([^:]*):?(.*)$/.exec(text) as RegExpExecArray
    const mode = parseChoice(word, `${key}'s mode`, ['bind', 'prefer', 'interleave'] as const)
    const known = machine.memory.onlineNodes.filter((each) => each.hasMemory).map(({ id }) => id)
    const nodes = parseList(list, 'node', known)
    if (mode === 'prefer' && nodes.length > 1) throw invalid('prefer takes one node; name just one')
    return { mode, nodes }
  },
)

/** The keys of every line that allocates from the machine. */
export const allocating = { count, gfp, cpu, node, seed }
