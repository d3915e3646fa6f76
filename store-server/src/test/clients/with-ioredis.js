// Usage: node with-ioredis.js PORT
import assert from 'node:assert/strict';
import Redis from 'ioredis';

const client = new Redis(Number(process.argv[2]), '127.0.0.1');

assert.equal(await client.setbit('a', 7, 1), 0);
await client.set('b', Buffer.from([0xff, 0x00]));
assert.equal(await client.bitop('XOR', 'c', 'a', 'b'), 2);
assert.deepEqual(await client.getBuffer('c'), Buffer.from([0xfe, 0x00]));
assert.deepEqual(await client.bitfield('c', 'INCRBY', 'u8', 8, 3), [3]);

assert.deepEqual(await client.multi().setbit('a', 0, 1).bitcount('a').exec(), [[null, 0], [null, 2]]);
const [[failure], [, position]] = await client.pipeline().incr('b').bitpos('b', 0).exec();
assert.match(failure.message, /not an integer/);
assert.equal(position, 8);

// The first call sends the script, and the second its digest.
client.defineCommand('visit', { numberOfKeys: 1, lua: "return redis.call('setbit', KEYS[1], ARGV[1], 1)" });
assert.deepEqual([await client.visit('seen', 5), await client.visit('seen', 5)], [0, 1]);

const keys = new Set((await client.scanStream().toArray()).flat());
assert.deepEqual(keys, new Set(['a', 'b', 'c', 'seen']));

await client.quit();
console.log('done');
