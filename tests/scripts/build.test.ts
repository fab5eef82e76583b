import { runInThisContext } from 'node:vm';
import { expect, test } from 'vitest';
import { asScripts } from '../../scripts/build/as-script.mjs';
import { withStableSpreads } from '../../scripts/build/stable-spreads.mjs';

test.each([
  ['an assignment', 'count=count+1'],
  ['an update', 'count++'],
  ['destructuring', '({a:[count]}={a:[1]})'],
  ['a loop', 'for(count of[1]);'],
])('a chunk sees that another has changed an export by %s', async (_, change) => {
  const scripts = await asScripts([
    { path: 'chunk-a.js', text: `var count=0;function add(){${change}}export{count,add as increase};\n` },
    { path: 'b.js', text: 'import{count as n,increase}from"./chunk-a.js";increase();var seen=n;export{seen};\n' },
  ]);
  const loaded = new Map();
  for (const { path, text } of scripts) {
    const module = { exports: {} };
    runInThisContext(text)(module, (id) => loaded.get(id));
    loaded.set(`./${path}`, module.exports);
  }
  expect(loaded.get('./b.js').seen).toBe(1);
});

test('only a spread that opens an object is rewritten, and not a text, a pattern or a list that looks like one', () => {
  const others = 'let{...rest}=a,text="{...a,b}",list=[...a],later={b,...a};';
  expect(withStableSpreads(`f("😀",{...{...a},b});${others}`)).toBe(`f("😀",{...null,...{...null,...a},b});${others}`);
});
