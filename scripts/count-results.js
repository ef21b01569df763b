// Says what was skipped, prints "N passed, N failed", and exits with the verdict.
// usage: count-results.js TAP-FILE TAP-STATUS
import { readFileSync } from 'node:fs'

const [path, status] = process.argv.slice(2)
const tap = readFileSync(path, 'utf8')
const totals = [...tap.matchAll(/^# \{ total: .*\}/gm)].at(-1)?.[0] ?? ''
const count = (name) => Number(new RegExp(`${name}: (\\d+)`).exec(totals)?.[1] ?? 0)

const skipped = [...tap.matchAll(/^ *ok \d+ - (.*) # SKIP ?(.*)$/gm)]
for (const [, name, reason] of skipped) console.log(`skipped: ${name} (${reason})`)

const skipsThatFail = process.env.KMEMFS_SKIP_FAILS ? skipped.length : 0
const failed = Math.max(count('fail'), status === '0' && count('pass') > 0 ? 0 : 1) + skipsThatFail
console.log(`${count('pass')} passed, ${failed} failed`)
process.exit(failed === 0 ? 0 : 1)
