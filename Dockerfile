# The last stage is castplan; --target mes gives the example MES.
FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /out/ ./cmd/castplan ./examples/mes

# The binary loads the solver library at run time, so it needs a C library under it.
FROM debian:bookworm-slim AS base
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates coinor-libcbc3 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /var/lib/castplan --shell /usr/sbin/nologin castplan \
    && install --directory --owner castplan --group castplan --mode 0700 /var/lib/castplan /tokens/admin /tokens/mes
USER 10001:10001
WORKDIR /var/lib/castplan

FROM base AS mes
COPY --from=build /out/mes /usr/local/bin/mes
ENTRYPOINT ["mes"]

FROM base AS castplan
COPY --from=build /out/castplan /usr/local/bin/castplan
# An image without its solver fails here, not at a works.
RUN castplan version | grep '^coin: Clp'
# This address needs a token in the store: see docs/operations.md.
ENV CASTPLAN_LISTEN=:8080
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["castplan", "ready"]
ENTRYPOINT ["castplan"]
CMD ["serve", "--json"]
