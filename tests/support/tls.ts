import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generate } from 'selfsigned';

/** The kinds of a certificate's alternative names. */
const [DNS_NAME, IP_ADDRESS] = [2, 7] as const;

/** Makes a certificate for a host and 127.0.0.1. A process that is started with `trust` accepts it. */
export async function certify(host: string, folder: string) {
  const altNames = [
    { type: DNS_NAME, value: host },
    { type: IP_ADDRESS, ip: '127.0.0.1' },
  ];
  const { private: key, cert } = await generate([{ name: 'commonName', value: host }], {
    keyType: 'ec',
    algorithm: 'sha256',
    extensions: [
      { name: 'basicConstraints', cA: true },
      { name: 'subjectAltName', altNames },
    ],
  });
  const path = join(folder, 'cert.pem');
  writeFileSync(path, cert);
  return { key, cert, trust: { NODE_EXTRA_CA_CERTS: path } };
}
