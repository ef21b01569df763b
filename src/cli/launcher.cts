#!/usr/bin/env node
/**
 * Starts the command from one bundled file and V8's compiled code for it, which is several times as
 * quick as loading its modules. The build makes both, and points `main.js` here.
 */
import fs = require('node:fs')
import url = require('node:url')
import vm = require('node:vm')

const bundlePath = `${__dirname}/bundle.js`

/** Compiled code serves only the Node that made it. Any other compiles the bundle as usual. */
const cachePath = `${__dirname}/bundle-${process.version}-${process.arch}.cache`

const script = new vm.Script(fs.readFileSync(bundlePath, 'utf8'), {
  filename: bundlePath,
  cachedData: fs.existsSync(cachePath) ? fs.readFileSync(cachePath) : undefined,
})
script.runInThisContext()(require, url.pathToFileURL(bundlePath).href)

/** The build calls this after a run, when the code that a start needs has been compiled. */
export = { saveCache: (): void => fs.writeFileSync(cachePath, script.createCachedData()) }
