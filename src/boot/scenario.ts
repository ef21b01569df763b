/** Running scenarios: lines that each change the tree, after an optional `machine` line. */
import { KernelError } from '../mm/errors.js'
import { quoted } from '../text/format.js'
import { type MachineLine, parseMachineLine } from '../text/shape.js'
import { firstWord, invalid } from '../text/values.js'
import { isMachineLine, runLine } from '../tree/script.js'
import type { System } from '../tree/system.js'
import { withoutComment } from '../vfs/line-assembler.js'

export interface Scenario {
  /** What messages call it. */
  readonly name: string
  /** Each call starts again from the first line. */
  lines(): Iterable<string>
}

/** What a scenario's first line says of the machine, if it says anything. */
export function machineLineOf(scenario: Scenario): MachineLine {
  let found: MachineLine = { shape: {} }
  forEachLine(scenario, (line) => {
    if (isMachineLine(line)) found = parseMachineLine(firstWord(line)[1])
    return false
  })
  return found
}

export function runScenario(system: System, scenario: Scenario): void {
  let isFirst = true
  forEachLine(scenario, (line) => {
    if (!isMachineLine(line)) runLine(system.files, line, false)
    else if (!isFirst) throw invalid('a machine line must come first; move it up')
    isFirst = false
    return true
  })
}

/** Visits the lines that say something, while `visit` returns true. A refusal gets the line's number. */
function forEachLine(scenario: Scenario, visit: (line: string) => boolean): void {
  let number = 0
  for (const text of scenario.lines()) {
    number++
    const line = withoutComment(text)
    try {
      if (line !== '' && !visit(line)) return
    } catch (error) {
      if (error instanceof KernelError)
        error.message = `${scenario.name}:${number}: ${quoted(line)}: ${error.message}`
      throw error
    }
  }
}
