import t from 'tap'
import { CallContext } from '#lib/attributes/call'
import { load } from '../support/files.js'
import * as x from '../support/xacml.js'

/** Counts attribute reads, of which every comparison and every look-up makes one. */
function reads(engine, request) {
  let count = 0
  class Counting extends CallContext {
    // Without these, every read comes through the method below.
    plainUri = undefined
    plainMethod = undefined
    plainSubject = undefined

    read(designator) {
      count++
      return super.read(designator)
    }
  }
  const { decision } = engine.snapshot.run(new Counting(request, request.uri, engine.zone))
  return [decision, count]
}

const flat = (...rules) => x.policy({}, ...rules)
const onUri = (text, by) =>
  x.rule('Permit', x.target(x.match('subject.id', 'ann'), x.match('resource.uri', text, { by })))
const forUser = (n, options) => x.rule('Permit', x.target(x.match('subject.id', `u${n}`, options)))
const files = (...texts) => Object.fromEntries(texts.map((text, n) => [`${n}.xml`, text]))
const ann = { id: 'ann' }

const LAYOUTS = [
  ['exact URIs in a flat policy', flat, (n) => onUri(`/r${n}`), '/r3', ann],
  ['prefixes', flat, (n) => onUri(`/r${n}/`, 'string-starts-with'), '/r3/a', ann],
  [
    'anchored patterns',
    flat,
    (n) => onUri(`^/t/\\d+/r${n}$`, 'string-regexp-match'),
    '/t/1/r3',
    ann,
  ],
  [
    'templates',
    x.trees,
    (n) => x.tree(`/{id}/r${n}`, '<Permit when="subject.id == params.id" inherit="true"/>'),
    '/ann/r3/a',
    ann,
  ],
  ['a file for each rule', files, (n) => flat(onUri(`/r${n}`)), '/r3', ann],
  ['subjects of one resource', flat, forUser, '/', { id: 'u3' }],
  [
    'subjects in any letter case',
    flat,
    (n) => forUser(n, { by: 'string-equal-ignore-case' }),
    '/',
    { id: 'U3' },
  ],
  [
    'a policy for each subject',
    (...all) => x.policySet({}, ...all),
    (n) => flat(forUser(n)),
    '/',
    { id: 'u3' },
  ],
  [
    'subjects in conditions',
    (...all) => x.tree('/', all.join('')),
    (n) => x.permitWhen(`subject.id == 'u${n}'`),
    '/',
    { id: 'u3' },
  ],
  [
    'roles in conditions',
    (...all) => x.tree('/', all.join('')),
    (n) => x.permitWhen(`'r${n}' in subject.role`),
    '/',
    { role: ['x', 'r3'] },
  ],
]

for (const [title, wrap, member, uri, subject] of LAYOUTS) {
  t.test(`more rules cost no more: ${title}`, async (t) => {
    const [few, many] = await Promise.all(
      [5, 300].map((length) => load(wrap(...Array.from({ length }, (_, n) => member(n))))),
    )
    for (const request of [
      { uri, subject },
      { uri, subject: { id: 'nobody' } },
      { uri },
      { uri: '/none', subject },
    ]) {
      t.same(reads(many, { method: 'GET', ...request }), reads(few, { method: 'GET', ...request }))
    }
    t.equal(reads(many, { method: 'GET', uri, subject })[0], 'Permit')
  })
}
