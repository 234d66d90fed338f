import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import t from 'tap'
import { ON_PATH, skipWithout } from '../../support/programs.js'
import { play } from '../support.js'

const CHROMIUM = ON_PATH.flatMap((place) =>
  ['chromium', 'chromium-browser'].map((name) => join(place, name)),
).find(existsSync)

const withoutChromium = skipWithout(CHROMIUM, 'chromium is not on the PATH')

const browser = withoutChromium
  ? undefined
  : await chromium.launch({ executablePath: CHROMIUM ?? 'chromium' })
t.setTimeout(230_000)
t.teardown(() => browser?.close())

export const test = (name, run) => t.test(name, { skip: withoutChromium, timeout: 220_000 }, run)

/** Opens the page. The test fails on any uncaught error, broken policy or call to elsewhere. */
export async function visit(t, url, options) {
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 }, ...options })
  const faults = []
  page.setDefaultTimeout(90_000)
  page.on('pageerror', (error) => faults.push(error.message))
  page.on('console', (message) => {
    // The browser logs each refusal of the server too.
    if (message.type() === 'error' && !/^Failed to load resource/.test(message.text()))
      faults.push(message.text())
  })
  page.on('request', (sent) => sent.url().startsWith(url.origin) || faults.push(sent.url()))
  t.teardown(async () => {
    await page.close()
    if (faults.length > 0) throw new Error(faults.join('\n'))
  })
  await page.goto(url.href)
  /** Waits until an element has some text, and gives all its text. */
  const shows = async (selector, hasText) => {
    const element = page.locator(selector).filter({ hasText }).first()
    await element.waitFor()
    return element.innerText()
  }
  return { page, shows }
}

export async function open(t, root, options) {
  const server = await play(t, root)
  return { server, ...(await visit(t, server.url, options)) }
}

export async function typeAtEnd(page, text) {
  await page.locator('.cm-content').press('Control+End')
  await page.keyboard.insertText(text)
}
