// What real kernels printed, when scripts made them fail in known ways.
import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import t from 'tap'
import { CASES } from '../../scripts/reference-kernel/failures/cases.js'
import { explain, RECORDED, recorded, recordedPath } from './support.js'

for (const [kernel, cases] of Object.entries(CASES)) {
  t.test(`${kernel}: each failure gets the cause that its script arranged`, async (t) => {
    const packed = readFileSync(new URL(`failures/${kernel}.json.gz`, import.meta.url))
    const logs = JSON.parse(gunzipSync(packed))
    for (const { name, arranged } of cases) {
      const { report: _, words, ...answer } = explain(logs[name])[0] ?? {}
      t.has(answer, arranged, name, { words })
    }
  })
}

t.test('the recorded reports get their recorded answers', async (t) => {
  for (const name of RECORDED) {
    const expected = JSON.parse(
      readFileSync(recordedPath(name).replace('input.txt', 'expected.json')),
    )
    const { zones = {}, ...fields } = expected.first
    const stops = Object.fromEntries(Object.entries(zones).map(([zone, { stop }]) => [zone, stop]))
    const answers = explain(recorded(name))
    t.equal(answers.length, expected.reports)
    t.has(answers[0], { ...fields, stops }, name)
  }
})
