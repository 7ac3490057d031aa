"""Prints the rows of a CSV file, each with the region that holds it, over gRPC."""

import argparse
import csv
import os
import sys
from collections import deque
from itertools import islice
from pathlib import Path

import grpc
from trixel.v1 import classifier_pb2, classifier_pb2_grpc, points_pb2

BATCH_POINTS = 10_000


def open_channel(server):
    """Uses TLS if TRIXEL_TLS_DIR names a folder, as the trixel command does."""
    options = [("grpc.enable_http_proxy", 0)]
    folder = os.environ.get("TRIXEL_TLS_DIR")
    if not folder:
        return grpc.insecure_channel(server, options)
    paths = [Path(folder, name) for name in ("ca.crt", "tls.key", "tls.crt")]
    files = [path.read_bytes() if path.exists() else None for path in paths]
    return grpc.secure_channel(server, grpc.ssl_channel_credentials(*files), options)


def credentials():
    """gRPC sends a token that is given this way only over TLS."""
    token = os.environ.get("TRIXEL_TOKEN")
    return grpc.access_token_call_credentials(token) if token else None


def degrees(text):
    """The server answers -2 for NaN, so a bad row keeps its place."""
    try:
        return float(text)
    except (TypeError, ValueError):
        return float("nan")


def classify(channel, index, rows):
    """Yields each row with its region's id, which is empty if it has none."""
    sent = deque()

    def requests():
        while batch := list(islice(rows, BATCH_POINTS)):
            sent.append(batch)
            points = points_pb2.Points(
                lon=[degrees(row["lon"]) for row in batch],
                lat=[degrees(row["lat"]) for row in batch],
            )
            yield classifier_pb2.ClassifyRequest(index=index, points=points)

    stub = classifier_pb2_grpc.ClassifierServiceStub(channel)
    # Answers come in the order of the requests, while more are being sent.
    for answer in stub.ClassifyStream(requests(), credentials=credentials()):
        for row, place in zip(sent.popleft(), answer.regions, strict=True):
            yield row, answer.region_ids[place] if place >= 0 else ""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("points", help="a CSV file with the columns lon and lat")
    parser.add_argument("index", help="the name of a RegionIndex")
    parser.add_argument("--server", default="127.0.0.1:50051")
    args = parser.parse_args()

    with open(args.points, newline="") as file, open_channel(args.server) as channel:
        rows = csv.DictReader(file)
        if not {"lon", "lat"} <= set(rows.fieldnames or []):
            sys.exit(f"{args.points}: the columns lon and lat are needed")
        output = csv.writer(sys.stdout, lineterminator="\n")
        output.writerow([*rows.fieldnames, "region"])
        try:
            for row, region in classify(channel, args.index, rows):
                output.writerow([*row.values(), region])
        except grpc.RpcError as error:
            sys.exit(f"{error.code().name}: {error.details()}")


if __name__ == "__main__":
    main()
