#!/usr/bin/env node
// Boots a reference kernel once for each case, and keeps what dmesg printed for the tests.
// usage: record.js KERNEL [PATTERN]    With a pattern, only the cases that match are made anew.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { gunzipSync, gzipSync } from 'node:zlib'
import { CASES, scriptOf } from './cases.js'

const [kernel, pattern = ''] = process.argv.slice(2)
if (!Object.hasOwn(CASES, kernel)) {
  console.error(`usage: record.js ${Object.keys(CASES).join('|')} [PATTERN]`)
  process.exit(2)
}
const here = dirname(fileURLToPath(import.meta.url))
const path = join(here, '../../../test/explain/failures', `${kernel}.json.gz`)
const earlier = existsSync(path) ? JSON.parse(gunzipSync(readFileSync(path))) : {}
const scratch = mkdtempSync(join(tmpdir(), 'failures-'))
const logs = {}
try {
  for (const each of CASES[kernel]) {
    logs[each.name] = earlier[each.name]
    if (!new RegExp(pattern).test(each.name)) continue
    const script = join(scratch, 'case.sh')
    writeFileSync(script, scriptOf(each))
    console.log(each.name)
    try {
      logs[each.name] = execFileSync(join(here, '../record'), [kernel, script], {
        stdio: 'pipe',
      }).toString()
    } catch (error) {
      console.error(`${each.name} did not finish:\n${error.stderr.toString().slice(-300)}`)
      process.exitCode = 1
    }
  }
} finally {
  rmSync(scratch, { recursive: true })
}
mkdirSync(dirname(path), { recursive: true })
writeFileSync(path, gzipSync(JSON.stringify(logs), { level: 9 }))
