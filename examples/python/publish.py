"""Sends the rows of a CSV file to a stream, straight through NATS."""

import argparse
import asyncio
import csv
import json
import os
import ssl
import sys
import uuid
from itertools import islice
from pathlib import Path

import nats
from nats.js.errors import APIError, NoStreamResponseError

# A message holds at most 1,000,000 bytes.
BATCH_POINTS = 1000
ATTEMPTS = 30


def tls_context():
    """Uses TLS if TRIXEL_NATS_TLS_DIR names a folder, as the trixel command does."""
    folder = os.environ.get("TRIXEL_NATS_TLS_DIR")
    if not folder:
        return None
    ca, cert, key = (Path(folder, name) for name in ("ca.crt", "tls.crt", "tls.key"))
    context = ssl.create_default_context(cafile=ca if ca.exists() else None)
    if cert.exists():
        context.load_cert_chain(cert, key)
    return context


async def store(jetstream, subject, message):
    """Returns once JetStream has the message. Its id makes it safe to send again."""
    headers = {"Nats-Msg-Id": str(uuid.uuid4())}
    for attempt in range(1, ATTEMPTS + 1):
        try:
            return await jetstream.publish(subject, message, headers=headers)
        except (APIError, NoStreamResponseError, nats.errors.TimeoutError) as error:
            # The stream is full or not made yet, or NATS is electing a leader.
            print(f"{subject}: {error}", file=sys.stderr)
            if attempt == ATTEMPTS:
                raise
            await asyncio.sleep(1)


async def publish(rows, url, subject):
    connection = await nats.connect(
        url,
        user=os.environ.get("TRIXEL_NATS_USER"),
        password=os.environ.get("TRIXEL_NATS_PASSWORD"),
        tls=tls_context(),
    )
    count = 0
    try:
        while batch := list(islice(rows, BATCH_POINTS)):
            await store(connection.jetstream(), subject, json.dumps(batch).encode())
            count += len(batch)
    finally:
        await connection.close()
    print(f"published {count} points to {subject}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("points", help="a CSV file with the columns lon and lat")
    parser.add_argument("stream", help="as a query's input.stream names it")
    parser.add_argument("--nats", default="nats://127.0.0.1:4222")
    parser.add_argument("--namespace", default="default")
    args = parser.parse_args()

    subject = f"trixel.{args.namespace}.in.{args.stream}"
    with open(args.points, newline="") as file:
        asyncio.run(publish(csv.DictReader(file), args.nats, subject))


if __name__ == "__main__":
    main()
