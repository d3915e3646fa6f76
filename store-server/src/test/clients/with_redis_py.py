"""Usage: python3 with_redis_py.py PORT"""

import sys

import redis


def check(actual: object, expected: object) -> None:
    if actual != expected:
        raise AssertionError(f"expected {expected!r}, but got {actual!r}")


client = redis.Redis(host="127.0.0.1", port=int(sys.argv[1]))

# A pipeline is a transaction by default.
pipeline = client.pipeline()
for day in range(300):
    pipeline.setbit(f"day:{day}", day, 1)
pipeline.bitop("OR", "all", *(f"day:{day}" for day in range(300))).bitcount("all")
check(pipeline.execute()[-2:], [38, 300])

check(set(client.scan_iter("day:*")), {b"day:%d" % day for day in range(300)})
check(client.bitfield("n").overflow("SAT").incrby("u4", 0, 99).get("u8", 0).execute(), [15, 240])

attempts = 0


def increment(transaction: redis.client.Pipeline) -> None:
    global attempts
    attempts += 1
    value = int(transaction.get("counter") or 0)
    if attempts == 1:
        client.set("counter", 10)  # On another connection, so the first attempt must fail.
    transaction.multi()
    transaction.set("counter", value + 1)


client.transaction(increment, "counter")
check((attempts, client.get("counter")), (2, b"11"))

# This recovers from NOSCRIPT by loading the script.
count = client.register_script("return redis.call('bitcount', KEYS[1])")
check(count(keys=["all"]), 300)

with client.lock("lock", timeout=600):
    check(client.exists("lock"), 1)
check(client.exists("lock"), 0)

check(client.info()["db0"]["keys"], 303)
check(client.config_get("databases"), {"databases": "16"})
check(client.command()["bitop"]["first_key_pos"], 2)
check(int(client.client_info()["id"]), client.client_id())
print("done")
