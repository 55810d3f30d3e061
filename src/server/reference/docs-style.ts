export const STYLE = `
:root { color-scheme: light dark; --line: light-dark(#d9dee5, #343b46); --soft: light-dark(#525c6b, #a6b0bf);
  --link: light-dark(#1d4ed8, #93b4ff); --panel: light-dark(#f5f7fa, #1b2028) }
body { margin: 0; font: 15px/1.5 system-ui, sans-serif; display: grid; grid-template-columns: 24rem minmax(0, 56rem) }
nav { position: sticky; top: 0; height: 100vh; overflow-y: auto; box-sizing: border-box; padding: 1rem 1.25rem;
  background: var(--panel); font-size: 13px }
nav ul { list-style: none; margin: .25rem 0 1rem; padding: 0 }
nav a { display: flex; padding: .2rem 0; color: inherit; text-decoration: none; overflow-wrap: anywhere }
nav a:hover { text-decoration: underline }
nav .method { flex: 0 0 4rem }
main { padding: 1rem 2rem 4rem }
a { color: var(--link) }
h2 { margin: 2.5rem 0 0 }
h3 { margin: 0; font: 600 16px ui-monospace, monospace; overflow-wrap: anywhere }
h4 { margin: 1rem 0 .25rem; font-size: 14px }
p { margin: .4rem 0 }
article { border-top: 1px solid var(--line); margin-top: 1.5rem; padding-top: 1.5rem }
code { font: 13px ui-monospace, monospace }
small { color: var(--soft); font-size: 13px; font-weight: 400 }
table { width: 100%; border-collapse: collapse; table-layout: fixed; font-size: 14px }
th, td { padding: .3rem .6rem; text-align: left; vertical-align: top; overflow-wrap: anywhere; font-weight: 400 }
tr:nth-child(odd) { background: var(--panel) }
th { width: 30% }
td:nth-child(2) { width: 26%; color: var(--soft) }
.method { font-weight: 600; color: var(--link) }
.POST { color: light-dark(#166534, #86efac) }
.PATCH, .PUT { color: light-dark(#92400e, #fcd34d) }
.DELETE { color: light-dark(#b91c1c, #fca5a5) }
@media (max-width: 60rem) { body { display: block } nav { position: static; height: auto } main { padding: 1rem } }
`;
