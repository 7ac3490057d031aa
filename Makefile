# Each target installs and builds what it needs first.
TOOLS_BIN ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/trixel/bin
export TOOLS_BIN
export PATH := $(PATH):$(TOOLS_BIN)

.PHONY: build lint test tools

build: node_modules/.package-lock.json
	node scripts/build.mjs

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts

# Taken from the PATH where they are there, and otherwise built with Go.
tools:
	@for tool in nats-server helm grpcurl; do command -v $$tool >/dev/null || test/cluster/build-tools $$tool || exit; done

lint: build
	npx biome check --error-on-warnings .
	npx tsc --noEmit

test: lint tools
	npx vitest run
