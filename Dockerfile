# docker build --build-arg VERSION=v1.0.0 [--build-arg TAGS=pkcs11] .
FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
ARG TAGS=
RUN CGO_ENABLED=$([ -n "$TAGS" ] && echo 1 || echo 0) \
    go build -trimpath -tags "$TAGS" -ldflags "-s -w -X main.release=$VERSION" -o /tafweed ./cmd/tafweed

# It has no shell, but has the C and C++ libraries that a PKCS#11 module needs.
FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /tafweed /usr/local/bin/tafweed
USER 65532:65532
EXPOSE 8080 8443 8082
ENTRYPOINT ["/usr/local/bin/tafweed"]
CMD ["serve", "--config", "/etc/tafweed/tafweed.toml"]
