// tsconfig.json puts this in place of highlight.js's own types, which would declare the browser's globals everywhere.
// It stands for both the core and a language, which is only ever passed to the core.
declare const hljs: {
  registerLanguage(name: string, language: unknown): void;
  registerAliases(aliases: string[], options: { languageName: string }): void;
  getLanguage(name: string): unknown;
  highlight(code: string, options: { language: string; ignoreIllegals: boolean }): { value: string };
};
export default hljs;
