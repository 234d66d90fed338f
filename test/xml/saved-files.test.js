import { truncateSync } from 'node:fs'
import iconv from 'iconv-lite'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { faults, folder, load, warningCodes } from '../support/files.js'
import * as x from '../support/xacml.js'

const NAME = 'Zoë €'
const SAMPLES = {
  standard: x.policy({}, x.rule('Permit', x.target(x.match('subject.id', NAME)))),
  paper: `<Policy>\n<Rule Effect="Permit"><Target><Subject designator="id" value="${NAME}"/></Target></Rule>\n</Policy>`,
  tree: x.tree('/', `\n<Permit when="subject.id\n == '${NAME}'"/>\n`),
}

const declared = (encoding, text) => `<?xml version="1.0" encoding="${encoding}"?>${text}`
const prefixed = (text) =>
  text
    .replace(/<(\/?)(?=[A-Z])/g, '<$1p:')
    .replace(/ xmlns="[^"]*"/, '')
    .replace(/^<[\w:]+/, `$& xmlns:p="${text.includes(x.NS) ? x.NS : 'urn:example'}"`)

const SAVED = {
  'a UTF-8 byte-order mark': (text) => `\uFEFF${text}`,
  'UTF-16LE': (text) => iconv.encode(declared('UTF-16', text), 'utf16le', { addBOM: true }),
  'UTF-16BE without a mark': (text) => iconv.encode(declared('UTF-16', text), 'utf16be'),
  'UTF-16 that still declares UTF-8': (text) =>
    iconv.encode(declared('UTF-8', text), 'utf16le', { addBOM: true }),
  'UTF-8 that declares UTF-16': (text) => declared('utf-16', text),
  'UTF-32': (text) => iconv.encode(text, 'utf32le', { addBOM: true }),
  'Windows-1252': (text) => iconv.encode(declared('windows-1252', text), 'win1252'),
  'ISO-8859-15': (text) => iconv.encode(declared('ISO-8859-15', text), 'latin9'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'a blank line before the declaration': (text) => `\n${declared('UTF-8', text)}`,
  'a comment before a prefixed root': (text) =>
    declared('UTF-8', `\n<!-- <Policy> & co -->\n${prefixed(text)}`),
  'character references': (text) => text.replace('ë', '&#235;').replace('€', '&#x20AC;'),
  'CDATA and a comment inside a value': (text) =>
    text.replace(`>${NAME}<`, '>Z<!-- c --><![CDATA[oë]]> €<').replace('\n<', '<![CDATA[ ]]><'),
}

for (const [notation, sample] of Object.entries(SAMPLES)) {
  t.test(notation, async (t) => {
    for (const [form, save] of Object.entries(SAVED)) {
      const engine = await load(save(sample))
      const decide = (id) => engine.decide({ method: 'GET', uri: '/', subject: { id } }).decision
      t.same(
        [decide(NAME), decide('Zoe E'), warningCodes(engine)],
        ['Permit', 'NotApplicable', []],
        form,
      )
    }
  })
}

t.test('bytes that do not fit the encoding are an error, in their place', async (t) => {
  const text = '<Resources>\n<!-- Zoë € -->\n</Resources>'
  const cases = [
    [iconv.encode(text, 'win1252'), 8],
    [iconv.encode(declared('ISO-8859-1', text), 'win1252'), 10],
    [Buffer.from(declared('US-ASCII', text)), 8],
    [Buffer.from(`\uFEFF${text.replace('ë', '\uD800')}`, 'utf16le'), 8],
  ]
  for (const [bytes, column] of cases)
    t.match(await faults(bytes), [{ code: 'invalid-encoding', line: 2, column }])
  t.match(await faults(Buffer.from(`\uFEFF${text} `, 'utf16le').subarray(0, -1)), [
    { code: 'invalid-encoding' },
  ])
  t.match(await faults(declared('klingon', text)), [{ message: /"klingon" is not supported/ }])
  t.same(warningCodes(await load(declared('ISO-8859-1', text.replace('€', '')))), [
    'doubtful-encoding',
  ])
})

t.test('decomposed letters are warned of', async (t) => {
  const engine = await load(SAMPLES.tree.normalize('NFD'))
  t.match(engine.status.warnings, [{ code: 'unnormalized-text', line: 3, column: 8 }])
})

t.test('XML that is not well-formed is refused', async (t) => {
  const cases = [
    ['', 1, 1, /empty/],
    ['<Resources>\n<Resource path="/">\n</Resources>', 3, 1, /does not close <Resource>/],
    ['<Resources/>\n<Resources/>', 2, 11, /one root/],
    ['<Resource path="/a" path="/b"/>', 1, 31, /duplicate attribute/],
    [x.tree('/', '\n<Permit when="subject.a && subject.b"/>\n'), 2, 25, /&amp;/],
    [x.tree('/', '\n<Permit when="subject.a < 3"/>'), 2, 25, /&lt;/],
    ['<Resource path="/&nbsp;"/>', 1, 18, /no known entity/],
    ['<p:Resources/>', 1, 14, /unbound namespace/],
  ]
  for (const [text, line, column, cause] of cases) {
    const [found] = await faults(text)
    t.match(
      { ...found, cause: found.message + found.hint },
      { code: 'malformed-xml', line, column, cause },
      text,
    )
  }
})

t.test('entities and DTDs are refused', async (t) => {
  for (const doctype of ['[<!ENTITY a "b">]', 'SYSTEM "rules.dtd"']) {
    t.match(await faults(`\n<!DOCTYPE Resources ${doctype}>\n<Resources/>`), [
      { code: 'doctype', line: 2, column: 1 },
    ])
  }
})

t.test('input past a limit is refused', async (t) => {
  t.match(await faults('<PolicySet>'.repeat(100_000)), [{ code: 'limit', message: /256 deep/ }])
  t.match(await faults(`${'<PolicySet>'.repeat(200)}${'</PolicySet>'.repeat(200)}`), [
    { code: 'limit', message: /128 deep/ },
  ])
  const file = `${folder('')}/policy.xml`
  truncateSync(file, 256 * 2 ** 20 + 1)
  await t.rejects(loadPolicies(file), { diagnostics: [{ code: 'limit', message: /256 MiB/ }] })
})
