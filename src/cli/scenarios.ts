/** `kmemfs scenarios` */
import { table } from '../text/format.js'
import { findScenario, shippedScenarios } from '../host/scenarios.js'
import { readText } from '../host/text-files.js'

/** A scenario's first line is a comment that says what it is. */
export function scenarios(name: string | undefined): void {
  if (name !== undefined)
    return void process.stdout.write([...findScenario(name).lines()].join('\n'))
  const rows = [...shippedScenarios()].map(([each, path]) => [
    each,
    readText(path).split('\n')[0].replace(/^# /, ''),
  ])
  process.stdout.write(table(rows, 2))
}
