import t from 'tap'
import { finish } from '#lib/base/steps'
import { keep } from '#lib/notations/kept-content'
import { load } from '../support/files.js'
import { permitWhen, tree, trees } from '../support/xacml.js'

t.test('what is kept comes back as it was', async (t) => {
  const text = Array.from({ length: 40_000 }, (_, at) => `${at}é😀`).join('')
  for (const content of ['short', `${text}\ud800`, Buffer.from(text), Buffer.from(text, 'utf16le')])
    t.ok(content.toString('hex') === finish(finish(keep(content))()).toString('hex'))
})

t.test("a large tree is read again with another file's declarations", async (t) => {
  const many = Array.from({ length: 3000 }, (_, at) => tree(`/r${at}`, permitWhen('subject.open')))
  const declaration = '<Attribute name="subject.open" type="boolean" default="true"/>'
  const engine = await load({ 'a.xml': trees(...many), 'b.xml': trees(declaration) })
  t.equal(engine.decide({ method: 'GET', uri: '/r2999', subject: {} }).decision, 'Permit')
})
