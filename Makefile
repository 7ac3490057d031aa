# Each target installs and builds what it needs first.
TOOLS_BIN ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/trixel/bin
export TOOLS_BIN
export PATH := $(PATH):$(TOOLS_BIN)

.PHONY: build demo tools lint lint-scripts test test-install test-e2e test-faults bench bench-long image

build: node_modules/.package-lock.json
	@node scripts/build.mjs

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts

demo: build
	@node scripts/demo-data.mjs
	node dist/trixel.js classify demo/places.csv --regions demo/counties.json --layer counties --keep name -o demo/classified.csv
	@head -n 6 demo/classified.csv

# Taken from the PATH where they are there, and otherwise built with Go.
tools:
	@for tool in nats-server helm grpcurl gofakes3; do command -v $$tool >/dev/null || test/cluster/build-tools $$tool || exit; done

lint: build
	npx biome check --error-on-warnings .
	npx tsc --noEmit
	npx tsc -p cli/view/page

# Needs shellcheck and ruff, which .ci/run installs.
lint-scripts:
	git grep -lE '^#!/(usr/bin/env ba|bin/)sh' -- ':!charts' ':!*.ts' ':!*.md' | xargs shellcheck
	ruff check .

test: lint tools
	npx vitest run

test-install: build
	test/install

test-e2e: build tools
	npx vitest run -c test/browser/vitest.config.ts
	test/e2e/run

test-faults: build tools
	test/cluster/build-tools nats
	test/faults/run

bench: build tools
	node bench/run.mjs $(ONLY)

bench-long: build tools
	node bench/run.mjs --long $(ONLY)

image: build
	scripts/image
