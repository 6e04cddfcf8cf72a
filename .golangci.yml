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
    # The layers of docs/architecture.md. A layer's rule lists who may import it,
    # so a new package can import only the basics until it is given a place.
    depguard:
      rules:
        wiring:
          files: ["!$test", "!${base-path}/{cmd,e2e}/**"]
          deny:
            - {pkg: github.com/tafweed/tafweed/internal/portal, desc: it is in a higher layer}
        web:
          files: ["!$test", "!${base-path}/internal/portal/**"]
          deny:
            - {pkg: github.com/tafweed/tafweed/web, desc: it is in a higher layer}
        handlers:
          files: ["!$test", "!${base-path}/{web,handlers}/**", "!${base-path}/internal/portal/**"]
          deny:
            - {pkg: github.com/tafweed/tafweed/handlers, desc: it is in a higher layer}
        views:
          files: ["!$test", "!${base-path}/{web,handlers,views}/**", "!${base-path}/internal/portal/**"]
          deny:
            - {pkg: github.com/tafweed/tafweed/views, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/static, desc: it is in a higher layer}
        features:
          files:
            - "!$test"
            - "!${base-path}/{cmd,e2e,web,handlers}/**"
            - "!${base-path}/internal/portal/**"
            - "!${base-path}/internal/{journey,approval,dashboard,console,payment,passkey,session}/**"
          deny:
            - {pkg: github.com/tafweed/tafweed/internal/journey, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/approval, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/dashboard, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/console, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/payment, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/passkey, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/session, desc: it is in a higher layer}
        services:
          files:
            - "!$test"
            - "!${base-path}/{cmd,e2e,web,handlers}/**"
            - "!${base-path}/internal/portal/**"
            - "!${base-path}/internal/{journey,approval,dashboard,console,payment,passkey,session}/**"
            - "!${base-path}/internal/{mirror,delivery,notice,intake,pii,metrics}/**"
          deny:
            - {pkg: github.com/tafweed/tafweed/internal/mirror, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/delivery, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/notice, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/intake, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/pii, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/metrics, desc: it is in a higher layer}
        store:
          files:
            - "!$test"
            - "!${base-path}/{cmd,e2e,web,handlers}/**"
            - "!${base-path}/internal/portal/**"
            - "!${base-path}/internal/{journey,approval,dashboard,console,payment,passkey,session}/**"
            - "!${base-path}/internal/{mirror,delivery,notice,intake,pii,metrics}/**"
            - "!${base-path}/store/**"
          deny:
            - {pkg: github.com/tafweed/tafweed/store, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/migrations, desc: it is in a higher layer}
        clients:
          files:
            - "!$test"
            - "!${base-path}/{cmd,e2e,web,handlers}/**"
            - "!${base-path}/internal/portal/**"
            - "!${base-path}/internal/{journey,approval,dashboard,console,payment,passkey,session}/**"
            - "!${base-path}/internal/{mirror,delivery,notice,intake,pii,metrics}/**"
            - "!${base-path}/internal/{hub,bank,signin,jwtauth,keys,keyset}/**"
          deny:
            - {pkg: github.com/tafweed/tafweed/internal/hub, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/bank, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/signin, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/jwtauth, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/keys, desc: it is in a higher layer}
            - {pkg: github.com/tafweed/tafweed/internal/keyset, desc: it is in a higher layer}
        config:
          files:
            - "!$test"
            - "!${base-path}/{cmd,e2e,web,handlers}/**"
            - "!${base-path}/internal/portal/**"
            - "!${base-path}/internal/{journey,approval,dashboard,console,payment,passkey,session}/**"
            - "!${base-path}/internal/{mirror,delivery,notice,intake,pii,metrics}/**"
            - "!${base-path}/internal/{hub,bank,signin,jwtauth,keys,keyset}/**"
            - "!${base-path}/{store,internal/dbtest}/**"
          deny:
            - {pkg: github.com/tafweed/tafweed/internal/config, desc: it is in a higher layer}

        consent-does-no-io:
          files: ["${base-path}/internal/consent/*.go"]
          deny:
            - {pkg: github.com/tafweed/tafweed, desc: the model depends on nothing}
            - {pkg: net, desc: the model does no I/O}
            - {pkg: os, desc: the model does no I/O}
            - {pkg: database, desc: the model does no I/O}
        sql-stays-in-store:
          files: ["!$test", "!${base-path}/{store,internal/dbtest}/**"]
          deny:
            - {pkg: database/sql, desc: all SQL is in the store}
            - {pkg: github.com/jmoiron/sqlx, desc: all SQL is in the store}
            - {pkg: github.com/riverqueue/river, desc: the job queue is behind the store}
        test-support-stays-out:
          files: ["!$test", "!${base-path}/{e2e,views/gallery}/**"]
          deny:
            - {pkg: github.com/tafweed/tafweed/internal/dbtest, desc: it is for tests}
            - {pkg: github.com/tafweed/tafweed/internal/chromium, desc: it is for tests}
            - {pkg: github.com/tafweed/tafweed/internal/reference, desc: it is for tests}
            - {pkg: github.com/tafweed/tafweed/internal/hsm/hsmtest, desc: it is for tests}
            - {pkg: github.com/tafweed/tafweed/internal/pii/piitest, desc: it is for tests}
        sandbox-stays-out:
          files: ["!$test", "!${base-path}/{e2e,internal/sandbox,cmd/tafweed-sandbox}/**"]
          deny:
            - {pkg: github.com/tafweed/tafweed/internal/sandbox, desc: the portal links no sandbox code}
        sandbox-stands-alone:
          files: ["${base-path}/internal/sandbox/**", "!$test"]
          list-mode: lax
          allow: [github.com/tafweed/tafweed/internal/sandbox]
          deny:
            - {pkg: github.com/tafweed/tafweed, desc: one mistake must not be made on both sides}

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/tafweed/tafweed]
