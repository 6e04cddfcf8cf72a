#!/usr/bin/env bash
# Writes the release archives for a version, and their checksums, to dist/.
set -euo pipefail
cd "$(dirname "$0")/.."
version=${1:?name a version: make dist VERSION=v1.0.0}
export CGO_ENABLED=0 GOOS=linux GOARCH

# licences copies the notices of everything that is linked in, to the folder $1.
licences() {
  install -D -m 644 -t "$1/fonts" static/fonts/OFL-*.txt
  install -D -m 644 -t "$1/go" "$(go env GOROOT)/LICENSE"
  go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/... | sort -u |
    while read -r module dir; do
      find "$dir" -maxdepth 1 -type f \( -iname '*licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) \
        -exec install -D -m 644 -t "$1/$module" {} +
      [[ -d $1/$module ]] || { echo "$module has no licence file" >&2; exit 1; }
    done
}

rm -rf dist
for GOARCH in amd64 arm64; do
  name=tafweed-$version-$GOOS-$GOARCH
  mkdir -p "dist/$name/deploy"
  go build -trimpath -ldflags "-s -w -X main.release=$version" -o "dist/$name/" ./cmd/...
  cp -r LICENSE README.md CONTRIBUTING.md docs themes "dist/$name"
  cp deploy/alerts.yml deploy/nginx.conf deploy/nginx-sites.conf deploy/tafweed.service "dist/$name/deploy"
  licences "dist/$name/licences"
  tar -C dist --owner 0 --group 0 --sort name -czf "dist/$name.tar.gz" "$name"
  rm -r "dist/$name"
done
cd dist
sha256sum -- *.tar.gz | tee SHA256SUMS
