// Usage: node with-node-redis.js PORT
import assert from 'node:assert/strict';
import { createClient, RESP_TYPES, WatchError } from 'redis';

const client = await createClient({ url: `redis://127.0.0.1:${process.argv[2]}` }).connect();
const binary = client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer });

assert.equal(await client.setBit('a', 7, 1), 0);
await client.set('b', Buffer.from([0xff, 0x00]), { expiration: { type: 'EX', value: 9000 } });
assert.equal(await client.bitOp('DIFF', 'c', ['b', 'a']), 2);
assert.deepEqual(await binary.get('c'), Buffer.from([0xfe, 0x00]));
assert.equal(await client.bitCount('c', { start: 2, end: 9, mode: 'BIT' }), 5);

assert.deepEqual(await client.multi().setBit('a', 0, 1).bitCount('a').exec(), [0, 2]);
await client.watch('a');
await client.setBit('a', 1, 1);
await assert.rejects(client.multi().del('a').exec(), WatchError);

assert.equal(await client.eval("return redis.call('bitcount', KEYS[1])", { keys: ['a'] }), 3);

const keys = new Set();
for await (const page of client.scanIterator()) page.forEach((key) => keys.add(key));
assert.deepEqual(keys, new Set(['a', 'b', 'c']));

await client.close();
console.log('done');
