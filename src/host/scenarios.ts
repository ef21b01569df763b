/** Finds a scenario: a file of the user's, or one that comes with kmemfs. */
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import type { Scenario } from '../boot/scenario.js'
import { quoted, suggestion } from '../text/format.js'
import { attempt, Failure } from './failure.js'
import { packagePath } from './package.js'
import { scenarioAt } from './text-files.js'

const FOLDER = packagePath('scripts/scenarios')
const SUFFIX = '.scenario'

/** The shipped scenarios: the path of each, by name. */
export function shippedScenarios(): Map<string, string> {
  const files = readdirSync(FOLDER)
    .filter((file) => file.endsWith(SUFFIX))
    .sort()
  return new Map(files.map((file) => [file.slice(0, -SUFFIX.length), join(FOLDER, file)]))
}

/** A file in the current folder wins over a shipped scenario of the same name. */
export function findScenario(nameOrPath: string): Scenario {
  if (nameOrPath.includes('/') || isFile(nameOrPath)) return scenarioAt(nameOrPath)
  const shipped = shippedScenarios()
  const path = shipped.get(nameOrPath.toLowerCase())
  if (path !== undefined) return scenarioAt(path)
  const remedy = suggestion(
    nameOrPath,
    [...shipped.keys()],
    `those that come with kmemfs are ${[...shipped.keys()].join(', ')}`,
  )
  throw new Failure(`there is no file or scenario ${quoted(nameOrPath)}; ${remedy}`)
}

function isFile(path: string): boolean {
  const stats = attempt(`read ${path}`, () => statSync(path, { throwIfNoEntry: false }))
  return stats?.isFile() ?? false
}
