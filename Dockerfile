ARG GO_IMAGE=golang:1.26

FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags='-s -w' -o /image/cfmembers ./cmd/web \
    && mkdir -p /image/data /image/tmp /image/etc/ssl/certs \
    && cp /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ \
    && chown 65532:65532 /image/data \
    && chmod 1777 /image/tmp

FROM scratch
COPY --from=build /image/ /
USER 65532:65532
# The database's default name is relative, so it lands on the volume.
WORKDIR /data
VOLUME /data
ENV CFMEMBERS_ADDR=:8080
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=5s --start-period=10s CMD ["/cfmembers", "healthcheck"]
ENTRYPOINT ["/cfmembers"]
