/** A machine with its tree: what the mount, `export` and the library all work on. */
import type { KernelError } from '../mm/errors.js'
import type { Machine } from '../mm/machine.js'
import { Gfp } from '../mm/page/gfp.js'
import type { Process } from '../mm/users/processes.js'
import { type Change, FileSystem } from '../vfs/file-system.js'
import type { Environment } from './control/environment.js'
import { runScriptLine } from './script.js'
import { FORMATS, type Formats } from './formats.js'
import { Groups } from '../allocations/groups.js'
import { Holders } from '../allocations/holders.js'
import { Log } from './log.js'
import { gfpNames, gfpNumber } from '../text/gfp.js'
import { firstWord } from '../text/values.js'
import { targetOf } from '../text/change-lines.js'
import { Shelves } from './sys/vstore-files.js'
import { kib, quoted } from '../text/format.js'
import { buildTree } from './tree.js'
import { reasonFor } from './views/explain.js'

export class System implements Environment {
  readonly formats: Formats
  readonly groups = new Groups()
  readonly holders: Holders
  readonly shelves = new Shelves()
  readonly log = new Log()
  readonly questions = new Map<string, () => string | undefined>()
  readonly files: FileSystem
  lastVictim: string | undefined

  constructor(readonly machine: Machine) {
    this.formats = FORMATS[machine.kernel.name]
    this.holders = new Holders(machine)
    this.files = new FileSystem(buildTree(this, this.formats))
    this.files.observe({ refused: (change, error) => this.logRefusal(change, error) })
    machine.pressure.onKill = (victim, gfp, order) => this.noteKill(victim, gfp, order)
  }

  runScriptLine(line: string): void {
    runScriptLine(this.files, this.machine, line)
  }

  /** If the page allocator has just failed, logs the kernel's report and adds why to `error`. */
  diagnose(error: KernelError, caller: string): void {
    const { machine } = this
    const verdict = machine.pressure.lastFailure
    machine.pressure.lastFailure = undefined
    if (verdict === undefined) return
    const { order, gfp } = verdict
    // Where GFP_NOWAIT implies __GFP_NOWARN, obeying it would hide the failures that users come for.
    const isSilenced = gfp & Gfp.NoWarn & ~machine.kernel.gfp.combinations.GFP_NOWAIT
    if (!isSilenced)
      this.log.add(
        `${caller}: page allocation failure: order:${order}, mode:${this.modeOf(gfp)}, nodemask=(null)`,
      )
    error.message = `${error.message.split(';')[0]}: ${reasonFor(machine, verdict)}`
  }

  private logRefusal(change: Change, error: KernelError): void {
    const target = targetOf(change.path)
    const isControlLine = change.kind === 'line' && !target.startsWith('/')
    this.diagnose(error, isControlLine ? firstWord(change.line)[0] : 'kmemfs')
    const what =
      change.kind === 'line'
        ? quoted(change.line)
        : 'offset' in change
          ? `${change.kind} at byte ${change.offset}`
          : change.kind
    this.log.add(`${target.length > 300 ? quoted(target) : target}: ${what}: ${error.message}`)
  }

  private noteKill(victim: Process, gfp: number, order: number): void {
    const { pid, request, ptes, residentPages, swappedPages, tablePages } = victim
    const sizes = `total-vm:${kib(ptes.length)}kB, anon-rss:${kib(residentPages)}kB, swap:${kib(swappedPages)}kB, pgtables:${kib(tablePages)}kB`
    this.log.add(
      `${this.machine.processes.current?.request.name ?? 'kmemfs'} invoked oom-killer: gfp_mask=${this.modeOf(gfp)}, order=${order}`,
    )
    this.log.add(`Out of memory: Killed process ${pid} (${request.name}) ${sizes}`)
    this.groups.forget(request.name, pid)
    this.lastVictim = request.name
  }

  private modeOf(gfp: number): string {
    const dialect = this.machine.kernel.gfp
    return `${gfpNumber(gfp, dialect)}(${gfpNames(gfp, dialect)})`
  }
}
