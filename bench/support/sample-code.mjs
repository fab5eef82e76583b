const WORDS = 'order item price total user count index value result cart line tax rate name list entry'.split(' ');

/** Lines that look like code and compress about as well, of over 30 characters each. A seed always gives the same. */
export function codeLines(length, seed = 1) {
  let state = seed;
  const next = (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  };
  const word = () => WORDS[next(WORDS.length)];
  return Array.from(
    { length },
    () => `  const ${word()}${next(100)} = ${word()}.${word()}("${word()}", ${next(1000)});`,
  );
}
