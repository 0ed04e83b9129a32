// Keeps the rows of sweeps for state/shelf.py, in IndexedDB, and asks before a sweep is left.

const [MOST_SWEEPS, MOST_CHARACTERS] = [200, 60_000_000]
const LARGEST = 12_000_000 // As in shelf.py: a sweep must fit into one message.

let database
let sweeping = false
let complained = false

const send = (detail) => document.dispatchEvent(new CustomEvent("send", {detail}))
const outcome = (request) =>
  new Promise((resolve, reject) => {
    request.addEventListener("success", () => resolve(request.result))
    request.addEventListener("error", () => reject(request.error))
  })

// "chunks" has a list of texts for each digest. "uses" has their size and last use, which are
// quick to list.
async function inStores(work) {
  database ??= outcome(
    Object.assign(indexedDB.open("scatterworks-sweeps"), {
      onupgradeneeded({target: {result}}) {
        result.createObjectStore("chunks")
        result.createObjectStore("uses", {keyPath: "digest"})
      },
    }),
  )
  const transaction = (await database).transaction(["chunks", "uses"], "readwrite")
  const ended = new Promise((resolve, reject) => {
    transaction.addEventListener("complete", resolve)
    transaction.addEventListener("abort", () => reject(transaction.error))
  })
  const [result] = await Promise.all([work(transaction.objectStore("chunks"), transaction.objectStore("uses")), ended])
  return result
}

const sizeOf = (texts) => texts.reduce((sum, text) => sum + text.length, 0)

async function add(digest, text, chunks, uses) {
  const texts = [...((await outcome(chunks.get(digest))) ?? []), text]
  const size = sizeOf(texts)
  if (size > LARGEST) return
  const others = (await outcome(uses.getAll())).filter((use) => use.digest != digest)
  let total = size
  for (const [n, use] of others.toSorted((a, b) => b.time - a.time).entries()) {
    total += use.size
    if (total > MOST_CHARACTERS || n + 2 > MOST_SWEEPS) drop(use.digest, chunks, uses)
  }
  chunks.put(texts, digest)
  uses.put({digest, size, time: Date.now()})
}

function drop(digest, ...stores) {
  for (const store of stores) store.delete(digest)
}

async function fetchBack(digest, chunks, uses) {
  const texts = await outcome(chunks.get(digest))
  if (!texts) return
  if (!(sizeOf(texts) <= LARGEST)) return drop(digest, chunks, uses)
  uses.put({digest, size: sizeOf(texts), time: Date.now()})
  send({shelf: {digest, chunks: texts.join(" ")}})
}

function complain() {
  if (!complained) send({say: "This browser refuses to store the sweep, so a reload loses it. Export it to keep it."})
  complained = true
}

document.addEventListener("patched", ({detail: {shelf}}) => {
  sweeping = shelf.sweeping
  for (const [order, digest, text] of shelf.orders) {
    if (order == "add") inStores((...stores) => add(digest, text, ...stores)).catch(complain)
    else inStores((...stores) => (order == "drop" ? drop : fetchBack)(digest, ...stores)).catch(() => {})
  }
})

for (const name of ["closed", "reloading"]) document.addEventListener(name, () => (sweeping = false))

addEventListener("beforeunload", (event) => sweeping && event.preventDefault())
