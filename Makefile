# The tools are pinned in tools/go.mod, and built on first use.
TOOL := go tool -modfile=tools/go.mod

.PHONY: run test lint generate screens

## run: the sandbox and the portal, on an embedded database
run:
	@go run ./cmd/tafweed-sandbox

## test: everything; it lists what it skipped, and why
# Most tests wait on a timer or a socket, so many run at once.
test:
	$(TOOL) gotestsum --format-hide-empty-pkg $(GOTESTSUM) -- -timeout 12m -parallel 12 ./...

## lint: the linters, on tests too
lint:
	$(TOOL) golangci-lint run ./...

## generate: Go code from the .templ files, which is committed
generate:
	$(TOOL) templ generate

## screens: every page state as a picture, in screens/; THEME=folder picks a theme
THEME ?= $(TAFWEED_PUBLIC_THEME)
screens:
	go run ./views/gallery/cmd --theme "$(THEME)" --out screens
