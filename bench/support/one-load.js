// One load for bench/loading.js, in a new process as at a server's start: one-load.js <who> <file> <size>
import { readFileSync } from 'node:fs'
import { XMLParser } from 'fast-xml-parser'
import { loadPolicies } from 'xacml-gate'
import { elapsed, heapUsed } from './measure.js'
import { casesFor, rulesOf } from './photos.js'

const [who, file, size] = process.argv.slice(2)

async function own() {
  const before = heapUsed()
  const [time, engine] = await elapsed(() => loadPolicies(file))
  const retained = heapUsed() - before
  for (const { input, expected } of casesFor(rulesOf(Number(size)), 200)) {
    if ((engine.decide(input).decision === 'Permit') !== expected) throw new Error('A wrong answer')
  }
  return { own: time, retained }
}

async function peer() {
  heapUsed()
  const parser = new XMLParser({ ignoreAttributes: false })
  const [time] = await elapsed(() => parser.parse(readFileSync(file)))
  return { peer: time }
}

console.log(JSON.stringify(await { own, peer }[who]()))
