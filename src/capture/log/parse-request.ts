/** Reads who asked for what: a report's first line, the nodes allowed, and the call trace. */
import { everyMatch, loose, numberIn } from './fields.js'
import type { Frame, LoggedRequest } from './report.js'

/** The kernel's TASK_COMM_LEN, less its terminator. Workers' names are longer since Linux 6.9. */
const MAX_NAME_LENGTH = 15

const MAX_NODES = 1024
const MAX_FRAMES = 64

export function parseRequest(text: string): LoggedRequest {
  const start = text.slice(0, 1000)
  const cpuset = loose`cpuset=(\S{0,300}?)(?:,| )mems_allowed=([\d,-]+)`.exec(text)
  const slab =
    loose`SL[AU]B: Unable to allocate memory (?:on CPU \d+ \(of node \d+\) )?on node (-?\d+),? \(?gfp=(0x[\da-f]+)[^\n]*\n(?:cache: ([^,\s]+))?`.exec(
      text,
    )
  const flags = parseFlags(start)
  const isSameRequest =
    slab !== null && flags.mask !== undefined && isSlabMask(Number(slab[2]), flags.mask)
  return {
    task: parseTask(text),
    order: numberIn(
      start,
      loose`(?:(?:failure[.:,]?|ms,|\),|[\d-]+,|0x[\da-f]+,) order[:=] ?|page order )(-?\d{1,2})\b`,
    ),
    ...flags,
    nodemask: parseNodes(loose`nodemask=([\d,-]+)`.exec(text)?.[1]),
    cpuset: cpuset?.[1],
    memsAllowed: parseNodes(cpuset?.[2]),
    node: isSameRequest && Number(slab[1]) >= 0 ? Number(slab[1]) : undefined,
    cache: isSameRequest ? slab[3] : undefined,
    trace: parseTrace(text),
  }
}

/** A slab allocator passes its caller's flags on, and adds its own. */
function isSlabMask(callerMask: number, pageMask: number): boolean {
  const ZERO_BITS = 0x8100
  return (callerMask & ~ZERO_BITS & ~pageMask) === 0
}

function parseTask(text: string): string | undefined {
  const before = loose`(?<![^\n])([^\n]*?)(?: invoked oom-killer|: page allocation|: vmemmap alloc|: vmalloc(?::| ))`
  const name = before.exec(text.slice(0, 1000))?.[1]
  if (name && name.length <= MAX_NAME_LENGTH) return name.replace(/^["'`]/, '')
  // What stands before the name is a prefix of a form that is not known.
  const comm = loose`Comm: ([^\n]{1,40}?) (?:Not tainted|Tainted|Kdump)`.exec(
    text.slice(0, 2000),
  )?.[1]
  return comm ?? name?.split(' ').at(-1)
}

function parseFlags(text: string): Pick<LoggedRequest, 'mask' | 'flagNames' | 'areFlagsCut'> {
  const match =
    loose`(?:mode:|gfp_mask=) ?(0x[\da-f]{1,8}|0)\b(?: ?\(([\w|\s]{0,400})(\))?)?(>)?`.exec(text)
  if (!match) return { areFlagsCut: false }
  const [all, number, names, closed, pagerMark] = match
  if (names === undefined) {
    // An OOM report's line goes on after the mask, so a mask at its end may have lost digits.
    const isCut =
      pagerMark !== undefined || (/^gfp/i.test(all) && text[match.index + all.length] !== ',')
    return isCut ? { areFlagsCut: true } : { mask: Number(number), areFlagsCut: false }
  }
  if (!closed) return { mask: Number(number), areFlagsCut: true }
  const flagNames = names
    .replace(/\s/g, '')
    .split('|')
    .filter((name) => name !== '' && name !== 'none')
  return { mask: Number(number), flagNames, areFlagsCut: false }
}

/** `0-1,3` */
function parseNodes(list: string | undefined): number[] | undefined {
  const nodes = new Set<number>()
  for (const [, first, last = first] of everyMatch(list ?? '', /(\d+)(?:-(\d+))?/)) {
    for (let node = Number(first); node <= Math.min(Number(last), MAX_NODES - 1); node++)
      nodes.add(node)
  }
  return nodes.size > 0 ? [...nodes] : undefined
}

/** `name+0x1c/0x30 [module]`, or 32-bit ARM's `(name) from [<address>] (caller+0x1c/0x30)`. */
const FRAME = loose`(\? |RIP: \S{0,30} ?|pc : |lr : )?\b([a-z_]\w{0,80})(?:\.[\w.]{1,40})?(?:\+0x[\da-f]+/0x[\da-f]+(?: \[(?![\da-f]{8})([a-z_]\w*)[\]\s])?|(?: \[(\w+)\])?\)? from (?=\[<|\w+\+0x))`

function parseTrace(text: string): Frame[] {
  const end = text.search(/Mem-Info|active_anon:|memory: usage|<\/TASK>|---\[ (?:end|cut)/i)
  const found = everyMatch(text.slice(0, end < 0 ? 16384 : end), FRAME)
  const reliable = found.filter(([, doubt]) => doubt === undefined)
  // A kernel without frame pointers doubts every frame.
  const kept = reliable.length > 0 ? reliable : found.filter(([, doubt]) => doubt.startsWith('?'))
  return kept
    .filter(([, , name], i) => name !== kept[i - 1]?.[2])
    .slice(0, MAX_FRAMES)
    .map(([, doubt, name, module, armModule]) => ({
      name,
      module: module ?? armModule,
      isDoubtful: doubt !== undefined,
    }))
}
