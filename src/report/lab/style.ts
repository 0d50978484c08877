import type { Stability } from '../../measure/stability.js';

export function verdictClass(verdict: Stability['verdict']): string {
  return verdict.replace(' ', '-');
}

/** What the lab pages add to the shared style. */
export const LAB_STYLE = `
.kind { margin: 0; color: var(--muted); }
.stable { --tone: #17693a; --wash: #e9f6ee; }
.segregated, .failed { --tone: #b3261e; --wash: #fcedeb; }
.cannot-tell { --tone: #7a5200; --wash: #fdf6e7; }
.verdict { padding: 0.6rem 1rem; border-left: 6px solid var(--tone); background: var(--wash); }
.verdict strong { font-size: 1.35rem; }
.verdict p { margin: 0; }
.verdict strong, .mark { color: var(--tone); font-weight: 700; white-space: nowrap; }
.key { display: grid; grid-template-columns: repeat(auto-fit, minmax(9.5rem, 1fr)); gap: 0.5rem; margin: 0.7rem 0; }
.key div { padding: 0.4rem 0.7rem; background: var(--panel); }
.key dt { color: var(--muted); font-size: 0.87rem; }
.key dd { margin: 0; font-size: 1.25rem; font-weight: 600; }
.panels { display: flex; justify-content: center; align-items: flex-start; }
.panels div { flex-basis: 0; min-width: 0; }
.panels svg, .curve svg { display: block; width: 100%; }
.hash { display: block; color: var(--muted); font: 0.75rem/1.5 ui-monospace, Consolas, monospace; }
.overview { display: flex; gap: 1rem; align-items: center; }
.overview svg { flex: none; width: auto; max-width: 55%; height: 15rem; border: 1px solid var(--rule); overflow: visible; }
.overview polygon { fill: none; stroke: #00a040; stroke-width: 2; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.overview .halo { stroke: #fff; stroke-width: 4; }
.overview figcaption { color: inherit; font-size: inherit; }
/* Side by side only where both fit whole, whatever the reader's font. */
.beside { display: flex; flex-wrap: wrap; gap: 0 1.8rem; }
.beside > * { flex: 1 1 auto; min-width: 0; }
.beside > .chart { flex: 1 1 21rem; }
.beside .facts { flex-basis: 15rem; grid-template-columns: 1fr auto; align-content: start; }
.beside .facts dd { text-align: right; white-space: nowrap; }
.together { break-inside: avoid; }
@media screen and (max-width: 38rem) {
  .panels { flex-wrap: wrap; row-gap: 0.8rem; }
  .panels div { flex-basis: 40%; }
  .panels div:first-child { flex-basis: 100%; }
  .panels div:first-child svg { max-height: 85vh; }
  th, td { padding-inline: 0.8vw; }
  table { font-size: min(0.82rem, 2.9vw); }
}
@media print {
  .panels svg { max-height: 135mm; }
  .overview svg { height: 38mm; }
  h2 { margin-top: 1.2rem; }
  th, td { padding-inline: 0.4rem; }
}
`;
