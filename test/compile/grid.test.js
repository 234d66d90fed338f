import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { Grid } from '#lib/compile/grid'
import { runs } from '../support/arbitraries.js'
import { load } from '../support/files.js'
import * as x from '../support/xacml.js'

const RESOURCES = 6000
const METHODS = ['GET', 'PUT', 'DELETE']
const pathOf = (n) => (n % 50 === 7 ? `/${'long'.repeat(70)}/${n}` : `/r/${n}`)
/** With names that a byte a character cannot hold, and what cutting them to bytes would give. */
const NAMES = ['ann', 'anna', 'é', 'Ł', 'A', 'n'.repeat(255), 'n'.repeat(259), 'nnn']
const nameOf = (n, column) => (n % 10 === 0 ? NAMES[(n / 10 + column) % NAMES.length] : `u${n}`)
const keyOf = (n) => ['id', 'role', 'uri', 'id'][n % 4]
const effectOf = (n, column) => ((n + column) % 3 === 0 ? 'Deny' : 'Permit')

const flat = (n) =>
  METHODS.map((method, column) =>
    x.rule(
      effectOf(n, column),
      x.target(
        x.match('resource.uri', pathOf(n)),
        x.match('action.method', method),
        ...(n % 13 === column ? [] : [x.match(`subject.${keyOf(n)}`, nameOf(n, column))]),
      ),
    ),
  ).join('')

const tree = (n) =>
  `<Resource path="${pathOf(n)}">${METHODS.map((method, column) => {
    const when = n % 13 === column ? '' : `when="subject.${keyOf(n)} == '${nameOf(n, column)}'"`
    return `<Method name="${method}"><${effectOf(n, column)} ${when}/></Method>`
  }).join('')}</Resource>`

const requests = fc
  .record({
    n: fc.oneof(
      fc.nat(RESOURCES + 20),
      fc.nat(RESOURCES / 10).map((n) => n * 10),
    ),
    method: fc.constantFrom(...METHODS, ...METHODS, 'POST', 'HEAD', 'get'),
    suffix: fc.constantFrom('', '', '', '', '', '0', '/', '/..'),
    name: fc.option(fc.constantFrom(...NAMES, ''), { freq: 2 }),
    shape: fc.constantFrom('one', 'one', 'one', 'several', 'absent', 'anonymous'),
  })
  .map(({ n, method, suffix, name, shape }) => {
    const value = name ?? `u${n}`
    const subject = {
      one: { [keyOf(n)]: value },
      several: { [keyOf(n)]: ['other', value] },
      absent: {},
    }[shape]
    return { method, uri: pathOf(n) + suffix, subject }
  })

const all = (member) => Array.from({ length: RESOURCES }, (_, n) => member(n)).join('\n')

for (const [title, text] of [
  ['a flat policy', x.policy({}, all(flat))],
  ['a resource tree', x.trees(all(tree))],
]) {
  t.test(`a grid decides as the index that it repeats: ${title}`, async (t) => {
    const gridded = await load(text)
    const restore = t.intercept(Grid, 'of', { value: () => undefined }).restore
    const indexed = await load(text)
    restore()
    const calls = t.capture(Grid.prototype, 'decide', Grid.prototype.decide)
    const told = ({ decision, status, rule }) => [decision, status?.code, rule?.line, rule?.column]
    fc.assert(
      fc.property(requests, (request) =>
        assert.deepEqual(told(gridded.decide(request)), told(indexed.decide(request))),
      ),
      runs(20_000),
    )
    t.same(
      new Set(calls().map(({ returned }) => returned?.decision)),
      new Set(['Permit', 'Deny', 'NotApplicable', undefined]),
      'the grid gave every answer that it has',
    )
  })
}
