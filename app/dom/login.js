// Carries the address that the visitor asked for through the password page.

// The server never sees the part after #, but a browser keeps it across a redirect.
document.forms[0].action = location.pathname + location.hash

// After a wrong password the server forgets the rest of the address, and must be told again.
const query = new URLSearchParams(location.search)
if (query.has("next")) {
  sessionStorage.setItem("next", query.get("next"))
} else if (query.has("error") && sessionStorage.getItem("next")) {
  query.set("next", sessionStorage.getItem("next"))
  location.replace(`?${query}${location.hash}`)
}
