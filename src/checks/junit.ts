import { groupBy } from '../io/groups.ts';
import { type CheckResult, checkedAnything, type Finding, labelOf, type Results } from './results.ts';

/** XML 1.0 cannot hold most control characters at all, not even escaped. */
function escapeXml(text: string): string {
  return text
    .replace(/[^\P{Cc}\t\n]|\p{Cs}|[\uFFFE\uFFFF]/gu, '\uFFFD')
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function findingLine({ message, package: name, url, expected, actual }: Finding): string {
  const values = expected === undefined ? '' : ` Expected \`${expected}\`, found \`${actual}\`.`;
  return `${name ? `\`${name}\`: ` : ''}${message}${values}${url && !message.includes(url) ? ` \`${url}\`` : ''}`;
}

function testCase({ check, arch, status, detail, seconds, findings }: CheckResult): string {
  const lines = (warning: boolean): string =>
    escapeXml(
      findings
        .filter((finding) => Boolean(finding.warning) === warning)
        .map(findingLine)
        .join('\n'),
    );
  const first = findings.find(({ warning }) => !warning);
  const body = [
    ...(status === 'failed'
      ? [`<failure message="${escapeXml(first ? findingLine(first) : detail)}">${lines(false)}</failure>`]
      : []),
    status === 'skipped'
      ? `<skipped message="${escapeXml(detail)}"/>`
      : `<system-out>${escapeXml(detail)}\n${lines(true)}</system-out>`,
  ];
  return `    <testcase classname="${check}" name="${escapeXml(arch)}" time="${seconds.toFixed(3)}">${body.join('')}</testcase>`;
}

function totals(results: readonly CheckResult[]): string {
  const having = (status: CheckResult['status']): number => results.filter((result) => result.status === status).length;
  return `tests="${results.length}" failures="${having('failed')}" errors="0" skipped="${having('skipped')}"`;
}

/** A suite for each check, and a case for each architecture. */
export function renderJunit({ release, finished, results }: Results): string {
  const suites: [string, CheckResult[]][] = [...groupBy(results, ({ check }) => check)];
  const nothing = checkedAnything(results)
    ? []
    : [
        '  <testsuite name="run" tests="1" failures="1" errors="0" skipped="0"><testcase classname="run" name="all"><failure message="Nothing was checked."/></testcase></testsuite>',
      ];
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="${escapeXml(labelOf(release))}">`,
    ...suites.flatMap(([check, cases]) => [
      `  <testsuite name="${check}" ${totals(cases)} timestamp="${finished.slice(0, 19)}">`,
      ...cases.map(testCase),
      '  </testsuite>',
    ]),
    ...nothing,
    '</testsuites>\n',
  ].join('\n');
}
