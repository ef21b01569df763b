/** zram's algorithms. Each library is loaded when it is first asked for, and offered only if it runs. */
import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { deflateRawSync, inflateRawSync, type ZlibOptions } from 'node:zlib'
import type { Compressor, Compressors } from '../mm/zram/compressor.js'
import { decodeLzo } from '../mm/zram/lzo-decoder.js'
import { LzoEncoder } from '../mm/zram/lzo-encoder.js'
import { requirePackage } from './package.js'

/** Node 20's types leave WebAssembly out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object
  Instance: new (module: object, imports: object) => object
}

function lzo(encodesZeroRuns: boolean): Compressor {
  const encoder = new LzoEncoder(encodesZeroRuns)
  return { compress: (page) => encoder.encode(page), decompress: decodeLzo }
}

/** The library puts the length before each block. The kernel stores the bare block. */
function lz4(): Compressor {
  const library: typeof import('lz4-napi') = requirePackage('lz4-napi')
  let framed = Buffer.alloc(0)
  return {
    compress: (page) => library.compressSync(page as Buffer).subarray(4),
    decompress(packed, page) {
      if (framed.length < 2 * page.length) framed = Buffer.alloc(2 * page.length)
      framed.writeUInt32LE(page.length)
      framed.set(packed, 4)
      page.set(library.uncompressSync(framed.subarray(0, 4 + packed.length)))
    },
  }
}

/** The package's own `init` is asynchronous, and a write cannot wait, so its module is started here. */
function zstd(): Compressor {
  const library: typeof import('@bokuweb/zstd-wasm') = requirePackage('@bokuweb/zstd-wasm')
  const folder = dirname(requirePackage.resolve('@bokuweb/zstd-wasm'))
  const { Module } = requirePackage(join(folder, 'module.js'))
  const code = readFileSync(join(folder, 'zstd.wasm'))
  Module.instantiateWasm = (imports: object, receive: (instance: object) => object): object =>
    receive(new WebAssembly.Instance(new WebAssembly.Module(code), imports))
  Module.init(code)
  return {
    compress: (page) => library.compress(page, 3),
    decompress: (packed, page) => page.set(library.decompress(packed)),
  }
}

/** With the kernel's window of 2 KiB. */
function deflate(): Compressor {
  const optionsFor = (page: Uint8Array): ZlibOptions => ({
    windowBits: 11,
    chunkSize: 2 * page.length,
  })
  return {
    compress: (page) => deflateRawSync(page, optionsFor(page)),
    decompress: (packed, page) => page.set(inflateRawSync(packed, optionsFor(page))),
  }
}

const LOADERS = new Map<string, () => Compressor>([
  ['lzo-rle', () => lzo(true)],
  ['lzo', () => lzo(false)],
  ['lz4', lz4],
  ['zstd', zstd],
  ['deflate', deflate],
])

const TRIAL_BYTES = 4096

const loaded = new Map<string, Compressor | undefined>()

function loadAndTry(load: () => Compressor): Compressor | undefined {
  try {
    const compressor = load()
    const page = Uint8Array.from({ length: TRIAL_BYTES }, (_, i) => i % 251)
    const copy = new Uint8Array(TRIAL_BYTES)
    compressor.decompress(compressor.compress(page), copy)
    return Buffer.compare(page, copy) === 0 ? compressor : undefined
  } catch {
    return undefined
  }
}

export const compressors: Compressors = {
  find(name) {
    const load = LOADERS.get(name)
    if (load && !loaded.has(name)) loaded.set(name, loadAndTry(load))
    return loaded.get(name)
  },
}
