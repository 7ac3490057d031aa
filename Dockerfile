# `make image` stages the built package and its production dependencies in build/image, then builds this.
# They are plain JavaScript and nothing is run here, so one machine builds for any platform of the base image.
ARG BASE_IMAGE=docker.io/library/node:24-slim
FROM ${BASE_IMAGE}

LABEL org.opencontainers.image.title="trixel" \
      org.opencontainers.image.description="Exact, fast spatial queries over GPS points" \
      org.opencontainers.image.licenses="Apache-2.0"

COPY build/image/dependencies/node_modules /opt/trixel/node_modules
COPY build/image/package /opt/trixel

ENV NODE_ENV=production PATH=/opt/trixel/bin:$PATH
USER 65532:65532
ENTRYPOINT ["node", "/opt/trixel/dist/trixel.js"]
