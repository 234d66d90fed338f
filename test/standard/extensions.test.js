import t from 'tap'
import { bothEvaluators } from '../support/evaluators.js'
import { faults, load } from '../support/files.js'
import * as x from '../support/xacml.js'

const decide = (engine, subject) => engine.decide({ method: 'GET', uri: '/', subject }).decision
const when = (expression) => x.policy({}, x.rule('Permit', x.condition(expression)))

t.test('a function gets and gives JavaScript values, and is typed at load', async (t) => {
  const functions = {
    'urn:test:at-least': {
      parameters: ['integer', 'string[]'],
      returns: 'boolean',
      evaluate: (n, all) => all.length >= n,
    },
  }
  const files = when(x.apply('urn:test:at-least', x.value('2', 'integer'), x.attr('subject.role')))
  for (const [, engine] of bothEvaluators(await load(files, { functions }))) {
    t.same(
      [decide(engine, { role: ['a', 'b'] }), decide(engine, { role: 'a' })],
      ['Permit', 'NotApplicable'],
    )
  }
  t.match(
    await faults(when(x.apply('urn:test:at-least', x.value('2'), x.attr('subject.role'))), {
      functions,
    }),
    [{ code: 'type-mismatch' }],
  )
  t.match(await faults(files), [{ code: 'unknown-function' }], 'one engine does not teach another')
})

t.test('a function that misbehaves is Indeterminate', async (t) => {
  const thrower = () => {
    throw new Error('no')
  }
  for (const evaluate of [
    thrower,
    () => 1,
    () => undefined,
    async () => true,
    async () => thrower(),
  ]) {
    const engine = await load(when(x.apply('urn:test:f')), {
      functions: { 'urn:test:f': { parameters: [], returns: 'boolean', evaluate } },
    })
    t.equal(decide(engine), 'Indeterminate')
  }
})

t.test('a data type comes with its bag functions', async (t) => {
  const type = 'urn:test:version'
  const options = {
    dataTypes: {
      [type]: {
        parse: (text) => (/^\d+\.\d+$/.test(text) ? text.split('.').map(Number) : undefined),
        format: (parts) => parts.join('.'),
      },
    },
    functions: {
      'urn:test:same-major': {
        parameters: [type, type],
        returns: 'boolean',
        evaluate: (a, b) => a[0] === b[0],
      },
    },
  }
  const files = x.policy(
    {},
    x.rule(
      'Permit',
      x.target(x.match('subject.client', '2.0', { by: 'urn:test:same-major', type })),
    ),
    x.rule(
      'Deny',
      x.condition(
        x.apply(`${type}-is-in`, x.value('2.03', type), x.attr('subject.client', { type })),
      ),
    ),
  )
  for (const [, engine] of bothEvaluators(await load(files, options))) {
    t.same(
      ['2.1', '2.3', '3.0', 'x'].map((client) => decide(engine, { client })),
      ['Permit', 'Deny', 'NotApplicable', 'Indeterminate'],
    )
  }
})

t.test('an algorithm sees every child, and its Permit carries their obligations', async (t) => {
  const majority = (children) =>
    children.filter((child) => child.evaluate() === 'Permit').length * 2 > children.length
      ? 'Permit'
      : 'Deny'
  const vote = (role) =>
    x.rule('Permit', x.target(x.match('subject.role', role)), x.obligation(role, 'Permit'))
  const files = x.policy('urn:test:majority', ...[...'abcde'].map(vote))
  for (const [, engine] of bothEvaluators(
    await load(files, { algorithms: { 'urn:test:majority': majority } }),
  )) {
    t.equal(decide(engine, { role: ['a', 'b'] }), 'Deny')
    t.same(
      engine
        .decide({ method: 'GET', uri: '/', subject: { role: [...'ace'] } })
        .obligations.map(({ id }) => id),
      [...'ace'],
    )
  }
  for (const broken of [() => true, () => null.decision]) {
    t.equal(
      decide(await load(files, { algorithms: { 'urn:test:majority': broken } })),
      'Indeterminate',
    )
  }
})

t.test('what is built in cannot be replaced', async (t) => {
  const definition = { parameters: [], returns: 'boolean', evaluate: () => true }
  await t.rejects(load({}, { functions: { [x.functionId('and')]: definition } }), /built in/)
  await t.rejects(load({}, { functions: { and: definition } }), /must be a URI/)
  await t.rejects(
    load({}, { functions: { 'urn:test:f': { ...definition, returns: 'bool' } } }),
    /unknown data type bool/,
  )
})
