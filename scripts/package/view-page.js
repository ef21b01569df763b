// Builds the page of `kmemfs view`: one script, one style sheet, and files that are copied.
import { copyFileSync } from 'node:fs'
import { build } from 'esbuild'

const SOURCE = 'src/host/view/page'
const TARGET = 'dist/host/view/page'

/** The page borrows helpers from modules that also import libraries, and uses none of those. */
const withoutLibraries = {
  name: 'without-libraries',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^[^.]/ }, () => ({ external: true, sideEffects: false })),
}

export async function viewPage() {
  await build({
    entryPoints: [`./${SOURCE}/main.ts`, `./${SOURCE}/style.css`],
    outdir: TARGET,
    bundle: true,
    format: 'esm',
    plugins: [withoutLibraries],
  })
  for (const name of ['index.html', 'icon.svg'])
    copyFileSync(`${SOURCE}/${name}`, `${TARGET}/${name}`)
}
