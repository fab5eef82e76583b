// Scores the merging of findings on real reviews, and times it. docs/review.md has the method.
// Run it from the checkout: npm run bench:review -- FOLDER, or with JUST_PROMPT_BENCH_REVIEWS=FOLDER.
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { importSource } from './support/source.mjs';

const folder = process.argv[2] ?? process.env.JUST_PROMPT_BENCH_REVIEWS;
const dataFile = folder && resolve(process.env.INIT_CWD ?? '.', folder, 'pulls.json');
if (!dataFile || !existsSync(dataFile)) {
  const cause = dataFile ? `${dataFile} doesn't exist` : 'The reviews are not part of the project';
  console.error(`${cause}. Name the folder that holds pulls.json: npm run bench:review -- FOLDER`);
  process.exit(1);
}
const pulls = JSON.parse(readFileSync(dataFile, 'utf8'));
const { mergeFindings } = await importSource('src/molecules/review/merge-findings.ts');

const names = [...new Set(pulls.flatMap((pull) => Object.keys(pull.reviewers)))].sort();
const trios = names.flatMap((a, i) =>
  names.slice(i + 1).flatMap((b, j) => names.slice(i + j + 2).map((c) => [a, b, c])),
);
const reportsOf = (pull, name) => pull.reviewers[name] ?? [];
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function asFinding(detail, place) {
  return { title: '', detail, severity: 'medium', file: null, line: null, quote: null, grounded: true, ...place };
}

// A merge gives groups of reports, each with the report shown first.
function byProduct(pull, trio) {
  const reviews = trio.map((model) => ({ model, findings: reportsOf(pull, model).map(({ text }) => asFinding(text)) }));
  return mergeFindings(reviews).map(({ reportedBy }) => reportedBy.map((by) => pull.reviewers[by.model][by.finding]));
}

function byWordOverlap(pull, trio) {
  const groups = [];
  for (const name of trio) {
    for (const report of reportsOf(pull, name)) {
      const words = new Set(report.text.toLowerCase().match(/\w{4,}/g));
      let best;
      for (const group of groups.filter(({ reviewers }) => !reviewers.includes(name))) {
        const shared = [...words].filter((word) => group.words.has(word)).length;
        const jaccard = shared / (words.size + group.words.size - shared);
        if (jaccard >= 0.1 && jaccard > (best?.jaccard ?? 0)) best = { group, jaccard };
      }
      best?.group.reviewers.push(name);
      best?.group.reports.push(report);
      if (!best) groups.push({ words, reviewers: [name], reports: [report] });
    }
  }
  return groups.map(({ reports }) => reports);
}

function remembered(merge) {
  const results = new Map();
  return (pull, trio) => {
    const key = `${pull.url} ${trio}`;
    if (!results.has(key)) results.set(key, merge(pull, trio));
    return results.get(key);
  };
}

/** Precision, recall and F1 of the reports that `show` gives for each pull request. */
function score(some, show) {
  let [shown, hit, known] = [0, 0, 0];
  for (const pull of some) {
    const reports = show(pull);
    shown += reports.length;
    hit += new Set(reports.flatMap(({ defects }) => defects)).size;
    known += pull.defects.length;
  }
  return [hit / (shown || 1), hit / known, (2 * hit) / (shown + known)];
}

const merged = (merge, keep) => (some, trio) =>
  score(some, (pull) => merge(pull, trio).flatMap((group) => (keep(group.length) ? [group[0]] : [])));
const [everything, agreed, lone] = [() => true, (size) => size > 1, (size) => size === 1];
const [overlap, product] = [remembered(byWordOverlap), remembered(byProduct)];
const ROWS = {
  'All three lists, one after the other': (some, trio) =>
    score(some, (pull) => trio.flatMap((name) => reportsOf(pull, name))),
  "The trio's best member, chosen with hindsight": (some, trio) =>
    trio.map((name) => score(some, (pull) => reportsOf(pull, name))).sort((a, b) => b[2] - a[2])[0],
  'Merged by word overlap, everything': merged(overlap, everything),
  'Merged by word overlap, found by two or more': merged(overlap, agreed),
  'Merged by word overlap, found by one': merged(overlap, lone),
  'Merged by just-prompt, everything': merged(product, everything),
  'Merged by just-prompt, found by two or more': merged(product, agreed),
  'Merged by just-prompt, found by one': merged(product, lone),
};

/** The recall that findings of two or more reviewers would have if merging never erred. */
function reportedTwice(some) {
  const finders = some.flatMap((pull) =>
    pull.defects.map((_, defect) =>
      names.filter((name) => reportsOf(pull, name).some(({ defects }) => defects.includes(defect))),
    ),
  );
  return mean(
    trios.flatMap((trio) => finders.map((found) => Number(trio.filter((name) => found.includes(name)).length > 1))),
  );
}

function printTable(heading, some) {
  console.log(`\n${heading}: ${some.length} pull requests, ${trios.length} trios\n`);
  console.log('| What is shown | Precision | Recall | F1 |\n|---|---|---|---|');
  for (const [label, row] of Object.entries(ROWS)) {
    const scores = trios.map((trio) => row(some, trio));
    const cells = [0, 1, 2].map((column) => (100 * mean(scores.map((three) => three[column]))).toFixed(1));
    console.log(`| ${label} | ${cells.join(' | ')} |`);
  }
  console.log(`\nKnown defects that two or more of a trio report: ${(100 * reportedTwice(some)).toFixed(1)}%`);
}

function printTimes() {
  const texts = pulls.flatMap((pull) => Object.values(pull.reviewers).flat()).map(({ text }) => text);
  const longest = texts.reduce((a, b) => (b.length > a.length ? b : a));
  const cases = {
    'real findings, 5 models': [5, (index) => asFinding(texts[index % texts.length])],
    'all alike, 5 models': [5, (index) => asFinding(`${longest} ${index}`)],
    'all alike on one line, 1,000 models': [1000, () => asFinding(longest, { file: 'a.ts', line: 1, quote: 'a()' })],
  };
  console.log('\n| Merging 1,000 findings | Slowest of 3, ms |\n|---|---|');
  for (const [label, [models, make]] of Object.entries(cases)) {
    const each = 1000 / models;
    const reviews = Array.from({ length: models }, (_, model) => ({
      model: `model-${model}`,
      findings: Array.from({ length: each }, (_, index) => make(model * each + index)),
    }));
    const times = [1, 2, 3].map(() => {
      const start = performance.now();
      mergeFindings(reviews);
      return performance.now() - start;
    });
    console.log(`| ${label} | ${Math.round(Math.max(...times))} |`);
  }
}

// A copy of a repository is named after it, with a suffix.
const repositoryOf = (pull) => new URL(pull.url).pathname.split('/')[2].split('-')[0];
printTable('All repositories', pulls);
for (const repository of new Set(pulls.map(repositoryOf))) {
  printTable(
    repository,
    pulls.filter((pull) => repositoryOf(pull) === repository),
  );
}
printTimes();
