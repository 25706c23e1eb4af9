#pragma once

namespace somnmf::cli {

inline constexpr const char* kStyleSheet = R"css(
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --ink: #1b2130; --faint: #5d6678;
  --rule: #e0e3ea; --c0: #3572c6; --c1: #e8821e; --c2: #2a9d6f; --c3: #d6454f; --c4: #8a63c9;
  --c5: #1fa9c0; --c6: #d266a8; --c7: #a8a227; --c8: #96674a; --c9: #7b8594;
  --c10: #a3c4f3; --c11: #f7c288; --c12: #9ad9b8; --c13: #f2a6a6; --c14: #c9b3ee; --c15: #14566b;
  --c16: #7d2150; --c17: #e3dc6b; --c18: #4d6b1f;
  --m0: #03bcee; --m1: var(--ink); --m2: #e32926; --m3: #b5b4b4; --m4: #a1ce63; --m5: #ebc6c4; }
@media (prefers-color-scheme: dark) {
  :root { --page: #13161c; --card: #1c2029; --ink: #e7eaf0; --faint: #9aa3b4; --rule: #303644; } }
* { box-sizing: border-box; min-width: 0; print-color-adjust: exact; }
body { max-width: 1180px; margin: 0 auto; padding: 24px clamp(12px, 3vw, 32px) 48px;
  font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--page); }
h1 { margin: 0; font-size: clamp(22px, 4vw, 30px); overflow-wrap: anywhere; }
h2 { margin: 32px 0 2px; font-size: 20px; }
h3 { margin: 0; font-size: 14px; overflow-wrap: anywhere; }
h3::before { content: ''; display: inline-block; width: 10px; height: 10px; margin-right: 6px;
  border-radius: 3px; background: var(--colour); }
code { font-size: 13px; overflow-wrap: anywhere; }
img { display: block; width: 100%; image-rendering: pixelated; }
.note { margin: 0; font-size: 13px; color: var(--faint); }
.card { padding: 12px 14px; background: var(--card); border: 1px solid var(--rule);
  border-radius: 8px; break-inside: avoid; }
body > .card, section > .card, .grid { margin-top: 12px; }
.warning { border-left: 4px solid var(--c1); }
.grid { display: grid; gap: 12px; grid-template-columns: repeat(auto-fill, minmax(min(340px, 100%), 1fr)); }
.grid.pairs { grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)); }
.facts { display: flex; flex-wrap: wrap; gap: 8px clamp(20px, 3.4vw, 40px); }
.facts b { font-size: clamp(16px, 2vw, 19px); font-weight: 600; }
.head, .ends, li { display: flex; justify-content: space-between; align-items: baseline; gap: 0 8px; }
.head { flex-wrap: wrap; margin-bottom: 8px; }
.grid.images { gap: 8px; grid-template-columns: repeat(auto-fill, minmax(min(128px, 30%), 1fr)); }
.grid.large { grid-template-columns: repeat(auto-fill, minmax(min(250px, 45%), 1fr)); }
.images .card { padding: 6px; }
.images .head { display: block; margin-bottom: 4px; }
.images h3 { font-size: clamp(11px, 1.4vw, 13px); }
.images h3::before { display: none; }
.images img { max-height: 480px; object-fit: contain; }
.lists { display: flex; gap: 14px; }
.lists > div { flex: 1; }
.ends + .lists > div { margin-top: 8px; }
ol { margin: 2px 0 0; padding: 0; font-size: 13px; }
li { position: relative; margin-top: 2px; padding: 0 4px; }
li::before { content: ''; position: absolute; inset: 0; width: var(--bar); border-radius: 3px;
  background: var(--colour); opacity: .22; }
li span, .ends span, .rows > span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
li small { flex: none; font-variant-numeric: tabular-nums; }
svg { display: block; width: 100%; height: 100%; overflow: visible; }
path { fill: none; vector-effect: non-scaling-stroke; stroke-linecap: round; stroke-linejoin: round; }
.profile { height: 96px; border-bottom: 1px solid var(--faint); }
.area { fill: var(--colour); }
.interval { fill: var(--ink); fill-rule: evenodd; opacity: .3; }
.like { margin: -6px 0 8px; overflow-wrap: anywhere; }
.bands { display: flex; gap: 2px; font-size: 12px; text-align: center; }
.bands span { flex: 1; border-bottom: 6px solid var(--colour); }
.bands, .channels, .contexts { margin-left: 36px; }
.channels { position: relative; height: 130px; margin-top: 10px; }
.channels .y { position: absolute; right: 100%; transform: translate(-5px, 50%); }
.channels .y, .contexts { font-size: 11px; color: var(--faint); white-space: nowrap; }
.contexts { display: flex; text-align: center; }
.contexts b { flex: 1; font-weight: normal; }
.whisker { stroke: var(--faint); stroke-width: 1; }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 2px 8px; text-align: right; white-space: nowrap; }
th { font-weight: normal; color: var(--faint); border-bottom: 1px solid var(--rule); }
.chosen { font-weight: 700; }
.rule { stroke: var(--rule); }
.line { stroke: var(--c0); stroke-width: 2; }
.curve { stroke: var(--colour); stroke-width: 2; opacity: .8; }
.spread { stroke: var(--c0); stroke-width: 6; opacity: .3; }
.dot { stroke: var(--c0); stroke-width: 8; }
.marked { stroke: var(--c1); stroke-width: 14; }
.chart > .note:last-child { text-align: center; }
.plot { position: relative; height: 220px; margin: 14px 14px 38px 66px; font-size: 12px;
  color: var(--faint); }
.plot::after { content: ''; position: absolute; inset: auto 0 -12px; border-top: 1px solid; }
.plot span { position: absolute; white-space: nowrap; }
.plot .x { top: 100%; transform: translate(-50%, 16px); }
.plot .y { right: 100%; transform: translate(-8px, 50%); }
.legend { display: flex; flex-wrap: wrap; gap: 2px 18px; }
.rows { display: grid; grid-template-columns: fit-content(35%) 1fr; gap: 3px 10px; margin-top: 8px;
  font-size: 13px; }
.stack { display: flex; overflow: hidden; border-radius: 3px; }
.totals { grid-template-columns: fit-content(35%) 1fr auto; }
.totals small { text-align: right; color: var(--faint); }
.cohort { height: 260px; margin-top: 8px; }
.heat { row-gap: 1px; }
.heat img { height: 19px; }
)css";

}  // namespace somnmf::cli
