version: "2"

run:
  timeout: 10m

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - gocritic
    - misspell
    - modernize
    - nolintlint
    - revive
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - unparam
    - usestdlibvars
  exclusions:
    presets: [std-error-handling]
    rules:
      # The harness's steps return their page so that they chain, whether or not a test does yet.
      - {path: ^e2e/, linters: [unparam], text: "result 0 .* is never used"}
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    misspell:
      ignore-rules: [instalment]
    # Imports run one way: cmd, portal, web, handlers, services, store and clients, consent.
    depguard:
      rules:
        consent:
          files: ["**/internal/consent/*.go"]
          deny:
            - {pkg: github.com/tafweed/tafweed, desc: the model depends on nothing}
            - {pkg: net, desc: the model does no I/O}
            - {pkg: os, desc: the model does no I/O}
            - {pkg: database, desc: the model does no I/O}
        sandbox-stays-out:
          files: ["!$test", "!**/internal/sandbox/**", "!**/cmd/tafweed-sandbox/**", "!**/e2e/**"]
          deny:
            - {pkg: github.com/tafweed/tafweed/internal/sandbox, desc: the portal links no sandbox code}
        sandbox-stands-alone:
          files: ["**/internal/sandbox/**", "!$test"]
          deny:
            - {pkg: github.com/tafweed/tafweed/internal/hub, desc: one mistake must not be made on both sides}
            - {pkg: github.com/tafweed/tafweed/internal/bank, desc: one mistake must not be made on both sides}
            - {pkg: github.com/tafweed/tafweed/internal/pii, desc: one mistake must not be made on both sides}
            - {pkg: github.com/tafweed/tafweed/internal/consent, desc: one mistake must not be made on both sides}
        sql-stays-in-store:
          files: ["!$test", "!**/store/**", "!**/internal/dbtest/**"]
          deny:
            - {pkg: database/sql, desc: all SQL is in the store}
            - {pkg: github.com/jmoiron/sqlx, desc: all SQL is in the store}
        below-handlers:
          files: ["**/store/**", "**/internal/**", "!**/internal/portal/**", "!$test"]
          deny:
            - {pkg: github.com/tafweed/tafweed/web, desc: imports run one way}
            - {pkg: github.com/tafweed/tafweed/handlers, desc: imports run one way}
        handlers:
          files: ["**/handlers/**", "!$test"]
          deny:
            - {pkg: github.com/tafweed/tafweed/web, desc: imports run one way}
        views:
          files: ["**/views/**", "!$test"]
          deny:
            - {pkg: github.com/tafweed/tafweed/web, desc: views get view models only}
            - {pkg: github.com/tafweed/tafweed/handlers, desc: views get view models only}
            - {pkg: github.com/tafweed/tafweed/store, desc: views get view models only}

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/tafweed/tafweed]
