import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

/** A path in the folder of public test files, which lies beside the project and is no part of it. */
export const shared = (path) => fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url))

/** tap options that skip a test where those files are absent. */
export const needs = (path) => ({
  skip: !existsSync(shared(path)) && `../shared/${path} is absent`,
})
