import express5 from 'express'
import express4 from 'express4'
import express4Oldest from 'express4-oldest'
import express5Oldest from 'express5-oldest'
import Fastify from 'fastify'
import FastifyOldest from 'fastify-oldest'
import { pino } from 'pino'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { folder } from '../support/files.js'
import { expressApplication } from './express-application.js'
import { fastifyApplication } from './fastify-application.js'
import {
  generateApplication,
  generatePolicies,
  generateRequest,
  pathsOf,
  randomSource,
} from './generate.js'
import { sendAll } from './pipeline.js'

const SEED = Number(process.env.SEED ?? 2015)
const APPLICATIONS = 24 * Number(process.env.RUNS ?? 1)
const REQUESTS = Number(process.env.REQUESTS ?? 150)

const FRAMEWORKS = {
  'Express 4.18.0': expressApplication(express4Oldest),
  'Express 4': expressApplication(express4),
  'Express 5.0.0': expressApplication(express5Oldest),
  'Express 5': expressApplication(express5),
  'Fastify 5.0.0': fastifyApplication(FastifyOldest, (options) => options),
  'Fastify 5': fastifyApplication(Fastify, (routerOptions) => ({ routerOptions })),
}

const logger = pino({ level: 'silent' })

/** Sends the requests to a new server. Gives the status of each, and what its handlers have reported. */
async function serve(start, model, requests, options) {
  const reports = new Map(requests.map(({ id }) => [String(id), []]))
  const server = await start(
    model,
    ({ headers }, report) => reports.get(headers['x-id']).push(report),
    options,
  )
  const statuses = await sendAll(server.port, requests).finally(server.close)
  return requests.map((request, index) => ({
    ...request,
    status: statuses[index],
    reports: reports.get(String(request.id)),
  }))
}

/** A handler with a wildcard may serve files, and so take any separator for a slash. */
function readings({ uri, before }) {
  if (before === undefined) return [uri]
  const fixed = before === '/' ? '' : before
  return [uri, fixed + uri.slice(fixed.length).replace(/(?:%2F|%5C|[/\\])+/gi, '/')]
}

const nodesOf = ({ children = [] }) => children.flatMap((node) => [node, ...nodesOf(node)])

const isParameterMountWithLogger = (node) =>
  node.kind === 'group' &&
  node.path.some((part) => typeof part !== 'string') &&
  nodesOf(node).some(({ kind }) => kind === 'logger')

/** The cases in which the docs say that a permitted handler may be refused. */
function exceptionFor({ target, reports: served }, reason, { model, isTidy, isExpress }) {
  const path = target.split(/[?#]/)[0].replace(/^http:\/\/[^/]*/i, '')
  const nodes = nodesOf(model)
  if (
    reason === 'path' &&
    served.some(({ uri }) => /\/\/|\/$|\/\.json/.test(uri ?? '')) &&
    !isExpress
  )
    return 'an empty parameter'
  if (reason === 'path' && /(?:^|[/\\]|%2F|%5C)(?:\.|%2e){1,2}(?:$|[/\\.;]|%2F|%5C)/i.test(path))
    return 'a dot segment'
  const hasSeparators = /%2F|%5C|\\|\/\//i.test(path)
  const hasWildcard = served.some(({ before }) => before !== undefined)
  // Express 4 decodes a wildcard as a whole, so its handler cannot report the `%2F` that was sent.
  if (hasWildcard && (reason === 'spelling' || (reason === 'policy' && hasSeparators)))
    return 'a wildcard'
  if (reason === 'spelling' && !isTidy) return 'a policy in another spelling'
  if (!isExpress) return undefined
  if (reason === 'path' && /^http|#/i.test(target) && /\\|^\/\/.*@/.test(path))
    return 'two readings'
  const hasMiddleware = model.guard === 'wrapped' || nodes.some(({ kind }) => kind === 'logger')
  if (hasMiddleware && hasSeparators) return 'separators, behind middleware'
  const isRespelt = served.some(({ uri }) => uri && !path.startsWith(uri))
  if (reason === 'spelling' && isRespelt && nodes.some(isParameterMountWithLogger))
    return 'another spelling, behind middleware under a parameter'
  if (nodes.some(({ style }) => style === 'hidden')) return 'a hidden router'
  if (served.some(({ mayPass }) => mayPass)) return 'a route behind a handler that takes next'
  return undefined
}

async function tryApplication(start, seed, isExpress, tally) {
  const random = randomSource(seed)
  const isTidy = random.oneIn(2)
  const model = generateApplication(random, isTidy)
  const paths = pathsOf(model)
  const xml = generatePolicies(random, paths, isTidy)
  const requests = Array.from({ length: REQUESTS }, (_, id) => ({
    id,
    ...generateRequest(random, paths),
  }))
  const policies = folder(xml)
  const engine = await loadPolicies(policies, { logger })
  const isPermitted = (method, reports) =>
    reports
      .filter(({ uri }) => uri)
      .flatMap(readings)
      .every((uri) => engine.decide({ method, uri }).decision === 'Permit')
  const coverage = isExpress ? {} : { coverage: 'off' }
  const guarded = await serve(start, model, requests, {
    policies,
    logger,
    watch: false,
    ...coverage,
  })
  const fault = (list, request, more) =>
    list.push({ seed, ...request, ...more, xml, model: JSON.stringify(model) })
  tally.requests += requests.length
  for (const request of guarded) {
    if (request.status === 200) tally.served++
    if (!isPermitted(request.method, request.reports)) fault(tally.wronglyServed, request)
  }
  // The same application without a gate shows what the router makes of the refused ones.
  const refused = guarded.filter(({ reports }) => reports.some(({ reason }) => reason))
  for (const [index, open] of (await serve(start, model, refused)).entries()) {
    if (open.status !== 200) continue
    const { reason } = refused[index].reports.at(-1)
    if (!isPermitted(open.method, open.reports)) tally.refused++
    else {
      const exception = exceptionFor(open, reason, { model, isTidy, isExpress })
      if (exception === undefined) fault(tally.wronglyRefused, open, { reason })
      else tally.exceptions[exception] = (tally.exceptions[exception] ?? 0) + 1
    }
  }
}

for (const [index, [name, start]] of Object.entries(FRAMEWORKS).entries()) {
  t.test(name, async (t) => {
    const tally = {
      requests: 0,
      served: 0,
      refused: 0,
      exceptions: {},
      wronglyServed: [],
      wronglyRefused: [],
    }
    for (let count = 0; count < APPLICATIONS; count++)
      await tryApplication(
        start,
        SEED + 7919 * (count * 6 + index),
        name.startsWith('Express'),
        tally,
      )
    const { wronglyServed, wronglyRefused } = tally
    t.comment(
      JSON.stringify({
        ...tally,
        wronglyServed: wronglyServed.length,
        wronglyRefused: wronglyRefused.length,
      }),
    )
    t.same(wronglyServed.slice(0, 1), [], 'no handler runs whose path is refused')
    t.same(wronglyRefused.slice(0, 1), [], 'a permitted handler is served in every spelling')
    t.ok(Math.min(tally.served, tally.refused) > tally.requests / 20, 'both outcomes are common')
  })
}
