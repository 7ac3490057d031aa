#!/bin/sh
# Becomes COMMAND, and sends it SIGHUP whenever the files in FOLDER change: nats-server reads its certificate
# again only then.
# usage: reloading.sh FOLDER SECONDS COMMAND...
folder=$1
seconds=$2
shift 2

loaded=$(cat "$folder"/*) || exit
while sleep "$seconds" && kill -0 $$ 2>/dev/null; do
  found=$(cat "$folder"/*)
  [ "$found" = "$loaded" ] || kill -HUP $$
  loaded=$found
done &

exec "$@"
