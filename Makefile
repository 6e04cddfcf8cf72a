# The tools are pinned in tools/go.mod, and built on first use.
TOOL := go tool -modfile=tools/go.mod

# Where cgo is there, lint and test take in the PKCS#11 code.
TAGS ?= $(if $(filter 1,$(shell go env CGO_ENABLED)),pkcs11)

.PHONY: run test test-long chaos bench lint vulncheck dist generate screens

## run: the sandbox and the portal, on an embedded database
run:
	@go build -o bin/ ./cmd/tafweed-sandbox
	@bin/tafweed-sandbox

# run-tests takes the arguments of go test, and ends with one line for each reason to skip.
# With SKIPS=-forbid, a skipped test is a failure.
define run-tests
	@mkdir -p bin
	$(TOOL) gotestsum --format-hide-empty-pkg --hide-summary skipped --jsonfile bin/$@.json -- $(1)
	@go run ./internal/testkit/skips $(SKIPS) <bin/$@.json
endef

# The long tests are e2e/chaos, e2e/upgrade, and the tests whose names start with TestLong.

## test: all but the long tests
# Most tests wait on a timer or a socket, so many run at once. make lint does the work of vet.
test:
	$(call run-tests,-tags "$(TAGS)" -vet off -timeout 12m -parallel 16 -skip '^TestLong' $$(go list ./... | grep -vE '/e2e/(chaos|upgrade)$$'))
	@echo "Not run: tests that sweep every case, use keys or start other programs, the long races, the chaos run and the upgrade test. Run them with: make test-long"

## test-long: tests that sweep every case, use keys or start other programs, the long races, a short chaos run and the upgrade test
test-long:
	$(call run-tests,-tags "long $(TAGS)" -timeout 15m -p 1 -parallel 6 -run '^TestLong' $$(grep -rl --include '*_test.go' '^func TestLong' . | xargs dirname | sort -u))
	$(call run-tests,-tags "long $(TAGS)" -timeout 12m ./e2e/chaos ./e2e/upgrade)

## chaos: the long run of docs/chaos.md
JOURNEYS ?= 1000
SEED ?= 1
ARRIVAL ?= 200ms
CALM ?= 0s
chaos:
	go test ./e2e/chaos -v -count 1 -timeout 0 -journeys $(JOURNEYS) -seed $(SEED) -arrival $(ARRIVAL) -calm $(CALM)

## bench: the figures of docs/performance.md, on Linux; ROW=journey runs one part
bench:
	CGO_ENABLED=0 go test ./e2e -tags bench -v -count 1 -timeout 30m -run 'TestBench/$(ROW)'

## lint: the linters, on tests too, and vulncheck
lint: vulncheck
	$(TOOL) golangci-lint run --build-tags "bench,long,$(TAGS)" ./...
	$(if $(TAGS),$(TOOL) golangci-lint run ./internal/keys/hsm)

## vulncheck: known vulnerabilities that the code can reach; VULNDB=URL names a mirror
VULNDB ?= https://vuln.go.dev
vulncheck:
	@$(TOOL) -n govulncheck >/dev/null
	@if $(TOOL) govulncheck -db "$(VULNDB)" -version 2>/dev/null | grep -q 'DB updated'; then \
		$(TOOL) govulncheck -db "$(VULNDB)" -tags "$(TAGS)" ./...; \
	else \
		echo "govulncheck did NOT run: its database at $(VULNDB) cannot be reached." >&2; \
	fi

## dist: release archives and their checksums, in dist/
VERSION ?= $(shell git describe --tags --always --dirty)
dist:
	deploy/dist.sh "$(VERSION)"

## generate: Go code from the .templ files, which is committed
generate:
	$(TOOL) templ generate

## screens: every page state as a picture, in screens/; THEME=folder picks a theme
THEME ?= $(TAFWEED_PUBLIC_THEME)
screens:
	go run ./views/gallery/cmd --theme "$(THEME)" --out screens
